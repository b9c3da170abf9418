"""A user's hazard or survival formula as a distribution: where its cases change, and where its support ends."""

from functools import lru_cache, partial

import sympy as sp

from symmaint.lifetimes.distribution import AGE, Distribution
from symmaint.symbolic.closed_form import invert
from symmaint.symbolic.derivatives import as_cases, derivative
from symmaint.symbolic.equivalence import attempt
from symmaint.symbolic.facts import facts_of
from symmaint.symbolic.functions import t
from symmaint.symbolic.goal import Assumptions
from symmaint.symbolic.monotonicity import is_regular
from symmaint.symbolic.nesting import binds_cases
from symmaint.symbolic.signs import Sign
from symmaint.symbolic.substitution import depends, substitute


@lru_cache(maxsize=256)
def formula_distribution(family: str, stated: str, formula: sp.Expr) -> Distribution:
    given = as_cases(substitute(formula, {t: AGE}))
    if binds_cases(given):
        return Distribution(family, stated, given)
    if given.has(sp.Piecewise):
        by_age = {switch: attempt(partial(_at_an_age, switch, stated == "R")) for switch in given.atoms(sp.Rel)}
        given = _late_case_last(sp.piecewise_fold(given.xreplace({k: v for k, v in by_age.items() if v is not None})))
    elif (end := attempt(lambda: _end_of_support(given if stated == "R" else 1 / given))) is not None:
        given = sp.Piecewise((given, end > AGE), (0 if stated == "R" else sp.oo, True))
    return Distribution(family, stated, given)


def _at_an_age(switch: sp.Basic, is_survival: bool) -> sp.Basic | None:
    """t^2 < 2 as t < sqrt(2). For R the age itself counts as later, so that a life has ended where R reaches zero."""
    facts, gap = facts_of(Assumptions()), switch.lhs - switch.rhs
    if switch.rel_op in ("==", "!=") or not depends(gap, AGE) or not is_regular(gap, AGE, facts):
        return None
    direction = facts.sign(derivative(gap, AGE)).strict
    age = invert(gap, AGE, sp.S.Zero, facts) if direction else None
    if age is None or facts.sign(age) is not Sign.POSITIVE:
        return None
    is_early = (switch.rel_op[0] == "<") == (direction > 0)
    is_closed = not is_early if is_survival else "=" in switch.rel_op
    return sp.Rel(AGE, age, ("<" if is_early else ">") + "=" * is_closed)


def _late_case_last(given: sp.Expr) -> sp.Expr:
    """The end of a bounded life is looked for in the last case, and max(0, 1 - t) has it in the first."""
    if isinstance(given, sp.Piecewise) and len(given.args) == 2:
        (late, switch), (early, otherwise) = given.args
        if otherwise == sp.true and isinstance(switch, sp.Gt | sp.Ge | sp.Lt | sp.Le) and switch.gts == AGE:
            return sp.Piecewise((early, ~switch), (late, True))
    return given


def _end_of_support(vanishing: sp.Expr) -> sp.Expr | None:
    """The first positive age at which a factor of `vanishing` is zero, if it can be written down."""
    facts = facts_of(Assumptions())
    ends = []
    for factor in sp.Mul.make_args(vanishing):
        base, exponent = factor.as_base_exp()
        if base.is_Add and depends(base, AGE) and facts.sign(exponent) is Sign.POSITIVE and not facts.sign(base).strict:
            end = invert(base, AGE, sp.S.Zero, facts)
            ends += [end] if end is not None and facts.sign(end) is Sign.POSITIVE else []
    return as_cases(sp.Min(*ends)) if ends else None
