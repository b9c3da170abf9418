"""Claims of the kind `condition`: the printed condition has the same solutions as the derived one."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from flint import arb

from symmaint.checking.comparing import Truth, digits_for, truth_of
from symmaint.checking.deciding import Trial
from symmaint.checking.results import Finding
from symmaint.checking.sampling import Sample, Sampler
from symmaint.checking.setting import Setting
from symmaint.numeric.admission import is_met
from symmaint.numeric.candidates import Instance
from symmaint.numeric.curve import Curve
from symmaint.numeric.decimals import short_text
from symmaint.numeric.grid import scan_points
from symmaint.numeric.landmarks import centres
from symmaint.numeric.optima import instance_of
from symmaint.numeric.precision import (
    GUARD_BITS,
    ORDER,
    Number,
    Undefined,
    accuracy,
    bits_for,
    is_finite,
    middle,
    sign,
    working,
)
from symmaint.numeric.roots import Root
from symmaint.reading.claims import Claim
from symmaint.symbolic.conditions import derive_condition
from symmaint.symbolic.equivalence import attempt, ratio_sign, same_zeros, without_logarithms
from symmaint.symbolic.polynomials import factors
from symmaint.symbolic.signs import Sign
from symmaint.symbolic.substitution import depends, substitute

_POINTS = 14
_MOST_ROOTS = 12


def check_condition(claim: Claim) -> Finding:
    setting = Setting(claim)
    statement = setting.statement
    if setting.decision.integer:
        if isinstance(statement, sp.Eq):
            return Finding(
                "undecided", reason=f"{setting.decision.name} is an integer, so its condition is an inequality."
            )
        return _integer_trial(setting).decide()
    if not isinstance(statement, sp.Eq):
        return Finding("undecided", reason=f"{setting.decision.name} is continuous, so its condition is one equation.")
    goal, x = setting.single, setting.decision.variable
    sampler = Sampler(setting, [statement, goal.objective, sp.Tuple(*goal.parameters)], [x])
    trial = Trial(
        sampler, _Solutions(setting).probe, lambda: _prove(setting), lambda: _derived(setting), points=_POINTS
    )
    return trial.decide()


def _derived(setting: Setting) -> sp.Basic:
    return derive_condition(setting.single, setting.decision).relation


def _prove(setting: Setting) -> bool:
    x, facts = setting.decision.variable, setting.interior_facts
    condition = derive_condition(setting.single, setting.decision)
    law = setting.binding.lifetime
    if law and (law.has_cases or x in law.symbols):
        return False
    for printed, slope, scale in setting.forms(setting.statement, condition.sides.slope, condition.sides.scale):
        harmless = sp.S.One if depends(scale, x) else scale
        gaps = dict.fromkeys([printed.lhs - printed.rhs, without_logarithms(printed.lhs, printed.rhs, facts)])
        if any(same_zeros(gap, slope, x, facts, harmless) for gap in gaps):
            return True
    return False


class _Solutions:
    """Finds the roots of each condition and puts them into the other."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.x = setting, setting.decision.variable
        self.gap = setting.statement.lhs - setting.statement.rhs
        self.digits = digits_for(setting.statement)
        self.restrictions = [r for r in setting.assumptions.relations if depends(r, self.x)]
        # A double root changes no sign, but its factor does.
        found = attempt(lambda: factors(self.gap))
        self.repeated = [
            factor for factor, power in (found[1] if found else ()) if power > 1 and depends(factor, self.x)
        ]

    def probe(self, sample: Sample) -> Truth:
        instance = instance_of(self.setting.single, sample.binding, sample.values)
        printed, *repeated = (Curve(instance.problem.program(e), sample.values) for e in (self.gap, *self.repeated))
        marked = centres(self.gap, self.x, instance.problem.binding, sample.values)
        near = [middle(centre * (1 + side * arb(2) ** -k)) for centre in marked for side in (-1, 1) for k in (8, 40)]
        points = sorted([*scan_points(instance), *filter(instance.axis.holds, near)], key=ORDER)
        digits, count = self.digits, 0
        for curve, other in ((instance.slope, printed), *((c, instance.slope) for c in (printed, *repeated))):
            for root in self._roots(curve, points):
                with working(bits_for(self.digits) + GUARD_BITS):
                    ball = root.ball()
                    if not self._is_solution(curve, ball, root) or not self._is_allowed(sample, ball):
                        continue
                    if (wrong := self._mismatch(instance, other, ball, other is printed)) is None:
                        return Truth(None)
                if wrong:
                    return Truth(False, self.digits, wrong)
                digits, count = min(digits, int(accuracy(ball) / 3.32)), count + 1
        return Truth(True, digits) if count else Truth(None, finding="neither condition has a solution there")

    def _roots(self, curve: Curve, points: list[Number]) -> Iterator[Root]:
        last: tuple[Number, int] | None = None
        found = lost = 0
        for point in points:
            try:
                side = sign(curve.resolved(point, more_bits=0 if curve.program.is_costly else 128))
            except Undefined:
                last = None
                continue
            lost = 0 if side or last is None else lost + 1
            if side and last and last[1] != side:
                yield Root(curve, last[0], point, side)
                found += 1
            if found > _MOST_ROOTS or lost > 6:
                return
            last = (point, side) if side else last

    def _is_solution(self, curve: Curve, ball: arb, root: Root) -> bool:
        """A sign can also change across a pole or a kink."""
        try:
            value, around = arb(curve(ball)), arb(curve(root.low)).abs_upper().max(arb(curve(root.high)).abs_upper())
        except Undefined:
            return False
        return bool(accuracy(ball) > 26 and value.is_finite() and abs(value) < around / 2**20)

    def _is_allowed(self, sample: Sample, ball: arb) -> bool:
        return all(is_met(relation, sample.binding, {**sample.values, self.x: ball}) for relation in self.restrictions)

    def _mismatch(self, instance: Instance, other: Curve, ball: arb, is_printed: bool) -> str | None:
        """In words; empty if the other condition holds here too, None if that cannot be told."""
        place = f"{self.x} = {short_text(ball, 15)}"
        try:
            value = other(ball)
        except Undefined:
            return (
                f"the derivative is zero at {place}, where the printed condition is undefined" if is_printed else None
            )
        if not is_finite(value):
            return None
        if not sign(value):
            return ""
        if accuracy(value) < 10:
            return None
        if is_printed:
            return f"the derivative is zero at {place}, where the printed sides differ by {short_text(abs(value), 3)}"
        return f"{place} solves the printed condition, but the derivative is not zero there"


def _integer_trial(setting: Setting) -> Trial:
    """The inequality says that the loss stops falling at n, or that it fell up to n, or (two inequalities) both."""
    statement, goal, decision = setting.statement, setting.single, setting.decision
    n, parts = decision.variable, sp.And.make_args(statement)
    slope = derive_condition(goal, decision).sides.slope
    step = substitute(goal.loss, {n: n + 1}) - goal.loss
    meanings = {"next": step, "previous": -substitute(step, {n: n - 1})}
    open_meanings = [set(meanings) for _ in parts]
    digits = digits_for(statement)

    def probe(sample: Sample) -> Truth:
        inside = [
            is_met(bound, sample.binding, sample.at(n, sample.values[n] + k).values)
            for bound in decision.bounds()
            for k in (-1, 1)
        ]
        for part, possible in zip(parts, open_meanings, strict=True):
            # Ties are left out: papers differ on whether they count.
            sides = (
                truth_of(sp.Eq(part.lhs, part.rhs, evaluate=False), sample.value, digits)
                if part.is_Relational
                else None
            )
            printed = truth_of(part, sample.value, digits)
            if printed.value is None or (sides and sides.value is not False):
                return Truth(None)
            before = sorted(possible)
            for name in (
                before if all(inside) else [name for name in before if name == "next" and inside[0::2][0] is False]
            ):
                actual = truth_of(sp.Gt(meanings[name], 0, evaluate=False), sample.value, digits)
                if actual.value is not None and actual.value != printed.value:
                    possible.discard(name)
            if not possible:
                at = sample.values[n]
                values = [
                    short_text(sample.at(n, at + k).value(goal.objective), 18)
                    for k in (-1, 0, 1)
                    if k >= 0 or all(inside)
                ]
                seen = f"the objective at {n} = {', '.join(str(at + k) for k in (-1, 0, 1)[-len(values) :])} is {', '.join(values)}"
                return Truth(
                    False,
                    digits,
                    f"the printed condition is {str(printed.value).lower()} ({printed.finding}), but {seen}",
                )
        return Truth(True, digits)

    def proved(part: sp.Basic) -> bool:
        if not part.is_Relational or part.rel_op in ("==", "!="):
            return False
        gap = (part.lhs - part.rhs) * (1 if part.rel_op[0] == ">" else -1)
        later = setting.facts.assuming(n >= decision.low + 1)
        for printed, derived in setting.forms(gap, slope):
            pairs = ((derived, setting.facts), (-substitute(derived, {n: n - 1}), later))
            if any(ratio_sign(printed, meant, facts) is Sign.POSITIVE for meant, facts in pairs):
                return True
        return False

    gaps = tuple(part.lhs - part.rhs for part in parts if part.is_Relational)
    sampler = Sampler(setting, [statement, goal.objective, sp.Tuple(n, *goal.parameters)])
    trial = Trial(sampler, probe, lambda: all(map(proved, parts)), lambda: _derived(setting))
    return replace(trial, thresholds=gaps)
