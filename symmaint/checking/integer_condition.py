"""A `condition` on an integer n: the loss stops falling at n, or it fell up to n, or, in two inequalities, both."""

import sympy as sp

from symmaint.checking.comparing import Truth, digits_for, truth_of
from symmaint.checking.deciding import Trial
from symmaint.checking.results import Finding
from symmaint.checking.sampling import Sample, Sampler
from symmaint.checking.setting import Setting
from symmaint.numeric.admission import is_met
from symmaint.numeric.decimals import short_text
from symmaint.symbolic.conditions import derive_condition
from symmaint.symbolic.equivalence import ratio_sign
from symmaint.symbolic.signs import Sign
from symmaint.symbolic.substitution import substitute


class IntegerCondition:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.goal, self.n = setting, setting.single, setting.decision.variable
        self.condition = derive_condition(self.goal, setting.decision)
        self.parts, self.digits = sp.And.make_args(setting.statement), digits_for(setting.statement)
        # Each part says that one neighbour of n is worse. These are the neighbours that it may still be about.
        self.neighbours = {part: {-1, 1} for part in self.parts}

    def check(self) -> Finding:
        formulas = [self.setting.statement, self.goal.objective, sp.Tuple(self.n, *self.goal.parameters)]
        gaps = tuple(part.lhs - part.rhs for part in self.parts if part.is_Relational)
        sampler = Sampler(self.setting, formulas)
        return Trial(sampler, self._probe, self._prove, lambda: self.condition.relation, gaps).decide()

    def _is_inside(self, sample: Sample, shift: int) -> bool:
        values = sample.at(self.n, sample.values[self.n] + shift).values
        return all(is_met(bound, sample.binding, values) for bound in self.setting.decision.bounds())

    def _probe(self, sample: Sample) -> Truth:
        shifts = [shift for shift in (-1, 1) if self._is_inside(sample, shift)]
        for part, possible in self.neighbours.items():
            if not possible & set(shifts):
                return Truth(None)
            printed = truth_of(part, sample.value, self.digits)
            if printed.value is None or self._is_tie(part, sample):
                return Truth(None)
            for shift in possible & set(shifts):
                loss = self.goal.loss
                is_worse = sp.Gt(substitute(loss, {self.n: self.n + shift}) - loss, 0, evaluate=False)
                if truth_of(is_worse, sample.value, self.digits).value is (not printed.value):
                    possible.discard(shift)
            if not possible:
                said = f"the printed condition is {str(printed.value).lower()} ({printed.finding})"
                return Truth(False, self.digits, f"{said}, but {self._objectives(sample, shifts)}")
        return Truth(True, self.digits)

    def _is_tie(self, part: sp.Basic, sample: Sample) -> bool:
        """Ties are left out: papers differ on whether they count."""
        if not part.is_Relational:
            return False
        return truth_of(sp.Eq(part.lhs, part.rhs, evaluate=False), sample.value, self.digits).value is not False

    def _objectives(self, sample: Sample, shifts: list[int]) -> str:
        places = [sample.values[self.n] + shift for shift in sorted([0, *shifts])]
        values = [short_text(sample.at(self.n, place).value(self.goal.objective), 18) for place in places]
        return f"the objective at {self.n} = {', '.join(map(str, places))} is {', '.join(values)}"

    def _prove(self) -> bool:
        return all(map(self._proves, self.parts))

    def _proves(self, part: sp.Basic) -> bool:
        if not part.is_Relational or part.rel_op in ("==", "!="):
            return False
        setting, n = self.setting, self.n
        gap = (part.lhs - part.rhs) * (1 if part.rel_op[0] == ">" else -1)
        later = setting.facts.assuming(n >= setting.decision.low + 1)
        for printed, derived in setting.forms(gap, self.condition.sides.slope):
            pairs = ((derived, setting.facts), (-substitute(derived, {n: n - 1}), later))
            if any(ratio_sign(printed, meant, facts) is Sign.POSITIVE for meant, facts in pairs):
                return True
        return False
