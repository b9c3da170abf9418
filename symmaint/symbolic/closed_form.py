"""Solve a condition for one symbol, where that can be done in closed form."""

import sympy as sp

from symmaint.symbolic.derivatives import merge_powers
from symmaint.symbolic.facts import Facts
from symmaint.symbolic.polynomials import expanded, factors
from symmaint.symbolic.signs import Sign
from symmaint.symbolic.substitution import depends, make, size
from symmaint.symbolic.terms import affine, compact, linear_terms, monomial, split_constant


def invert(expr: sp.Expr, x: sp.Symbol, value: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The x at which `expr` equals `value`, by undoing one one-to-one operation after another."""
    if expr == x:
        return value
    moving = [arg for arg in expr.args if depends(arg, x)]
    if len(moving) > 1:
        if (term := monomial(expr, x)) and term[1] != 0 and facts.sign(x) in Sign.NONNEGATIVE:
            return _root(compact(value / term[0]), term[1], facts)
        return _lambert(expr, x, value, facts)
    if expr.is_Add or expr.is_Mul:
        others = expr.func(*(arg for arg in expr.args if not depends(arg, x)))
        return invert(moving[0], x, value - others if expr.is_Add else compact(value / others), facts)
    if isinstance(expr, sp.exp | sp.log):
        return invert(moving[0], x, make(sp.log if isinstance(expr, sp.exp) else sp.exp, value), facts)
    if expr.is_Pow and depends(expr.exp, x):
        return invert(expr.exp, x, sp.log(value) / sp.log(expr.base), facts)
    if expr.is_Pow and (expr.exp == -1 or not expr.exp.is_Integer or facts.sign(expr.base) in Sign.NONNEGATIVE):
        return invert(expr.base, x, _root(value, expr.exp, facts), facts)
    return None


def _root(value: sp.Expr, order: sp.Expr, facts: Facts) -> sp.Expr:
    """value^(1/order), with the factors that are whole powers of `order` brought out."""
    outside, inside = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(merge_powers(value)):
        base, exponent = factor.as_base_exp()
        # eta^beta comes out of a beta-th root; lambda^beta stays inside a (gamma - 1)-th.
        if not order.is_Number and (exponent / order).is_Integer and facts.sign(base) is Sign.POSITIVE:
            outside *= base ** (exponent / order)
        else:
            inside *= factor
    return outside * facts.without_abs(make(sp.Pow, inside, compact(1 / order)))


def _lambert(expr: sp.Expr, x: sp.Symbol, value: sp.Expr, facts: Facts) -> sp.Expr | None:
    """(a x + b) e^(c x + d) = value, on the branch where the left side moves away from zero."""
    exponentials = [factor for factor in sp.Mul.make_args(expr) if isinstance(factor, sp.exp)]
    if len(exponentials) != 1:
        return None
    front, exponent = affine(expr / exponentials[0], x), affine(exponentials[0].args[0], x)
    if not front or not exponent:
        return None
    (a, b), (c, d) = front, exponent
    if facts.sign(expanded(c * x + c * b / a + 1)) not in Sign.NONNEGATIVE:
        return None
    return compact((sp.LambertW(compact(value * c / a) * sp.exp(expanded(c * b / a - d))) - c * b / a) / c)


def solve_for(expr: sp.Expr, x: sp.Symbol, facts: Facts, oriented: bool = True) -> sp.Expr | None:
    """Where `expr`, which has the sign of a loss's slope, crosses zero; of a quadratic's roots, the minimum."""
    found = [_solve(expr, x, facts, oriented)]
    number, parts = factors(facts.normal.flatten(expr))
    restored = [(facts.normal.restore(factor), power) for factor, power in parts]
    vanishing = [
        factor for factor, power in restored if power > 0 and depends(factor, x) and not facts.sign(factor).strict
    ]
    if len(vanishing) == 1:
        rest = sp.Mul(number, *(factor**power for factor, power in restored if factor != vanishing[0]))
        found.append(
            _solve((facts.sign(rest).strict or 1) * vanishing[0], x, facts, oriented and bool(facts.sign(rest).strict))
        )
    return min((form for form in found if form is not None), key=size, default=None)


def _solve(expr: sp.Expr, x: sp.Symbol, facts: Facts, oriented: bool = True) -> sp.Expr | None:
    terms: dict[sp.Expr, sp.Expr] = {}
    for core, coefficient in linear_terms(expr, x).items():
        if (term := monomial(core, x)) and facts.sign(x) in Sign.NONNEGATIVE:
            core, coefficient = x ** expanded(term[1]), coefficient * term[0]
        terms[core] = terms.get(core, 0) + coefficient
    terms = {core: short for core, coefficient in terms.items() if (short := _short(coefficient, facts)) != 0}
    if len(terms) == 2:
        (first, a), (second, b) = sorted(terms.items(), key=lambda item: -size(item[0]) * depends(item[0], x))
        return invert(merge_powers(first / second), x, merge_powers(compact(-b / a)), facts)
    if set(terms) == {x**2, x, 1} and oriented:
        half, constant = compact(terms[x] / (2 * terms[x**2])), compact(terms[1] / terms[x**2])
        if direction := facts.sign(terms[x**2]).strict:
            return direction * sp.sqrt(half**2 - constant) - half
    moving = compact(sp.Add(*(coefficient * core for core, coefficient in terms.items() if core != 1)))
    if 1 in terms and len(terms) > 2 and moving.is_Mul:
        coefficient, core = split_constant(moving, x)
        return invert(core, x, compact(-terms[1] / coefficient), facts)
    return None


def _short(coefficient: sp.Expr, facts: Facts) -> sp.Expr:
    normal = merge_powers(facts.normal.restore(compact(facts.normal.flatten(coefficient))))
    return min(normal, merge_powers(compact(coefficient)), coefficient, key=size)
