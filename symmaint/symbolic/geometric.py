"""Endless sums of a power of the index times a geometric term, which converge too slowly to be added up."""

import sympy as sp

from symmaint.symbolic.derivatives import derivative
from symmaint.symbolic.facts import Facts
from symmaint.symbolic.substitution import depends, make, parts, substitute
from symmaint.symbolic.terms import affine, compact, linear_terms

_RATIO = sp.Symbol("#ratio", real=True)


def _of_core(core: sp.Expr, index: sp.Symbol, low: sp.Expr) -> tuple[sp.Expr, sp.Basic] | None:
    """The sum of index^p c r^index from `low` on, and when it converges."""
    degree, front, ratio = 0, sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(core):
        base, exponent = factor.as_base_exp()
        if base == index and exponent.is_Integer and 0 < exponent <= 6:
            degree += int(exponent)
        elif not depends(base, index) and (line := affine(exponent, index)):
            front, ratio = front * make(sp.Pow, base, line[1]), ratio * make(sp.Pow, base, line[0])
        else:
            return None
    if ratio == 1:
        return None
    total = make(sp.Pow, _RATIO, low) / (1 - _RATIO)
    for _ in range(degree):
        total = _RATIO * derivative(total, _RATIO)
    converges = ratio.args[0] < 0 if isinstance(ratio, sp.exp) else sp.And(ratio < 1, ratio > -1)
    return substitute(compact(front * total), {_RATIO: ratio}), converges


def geometric_sum(term: sp.Expr, whole: sp.Sum, facts: Facts) -> sp.Expr | None:
    """`whole`, whose term may be given in another form. Where the facts leave convergence open, it has two cases."""
    _, index, low, high = parts(whole)
    terms = linear_terms(term, index)
    found = [_of_core(core, index, low) for core in terms] if high == sp.oo else [None]
    closed = [pair for pair in found if pair]
    if not closed or len(closed) < len(found):
        return None
    value = sp.Add(*(coefficient * total for coefficient, (total, _) in zip(terms.values(), closed, strict=True)))
    converges = sp.And(*(condition for _, condition in closed))
    decided = facts.decide(converges)
    return value if decided else None if decided is False else sp.Piecewise((value, converges), (whole, True))
