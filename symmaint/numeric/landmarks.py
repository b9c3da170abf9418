"""Places where a formula may do something sudden, read from the formula itself."""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from symmaint.lifetimes.binding import Binding
from symmaint.lifetimes.distribution import AGE, supplies
from symmaint.numeric.machine import Values, run
from symmaint.numeric.precision import Number, Undefined, is_finite
from symmaint.numeric.program import compiled
from symmaint.symbolic.derivatives import as_cases
from symmaint.symbolic.functions import is_generic
from symmaint.symbolic.substitution import BINDERS, depends, free_symbols, parts, substitute
from symmaint.symbolic.terms import affine


def _nodes(expr: sp.Basic, x: sp.Symbol, binding: Binding) -> Iterator[sp.Basic]:
    """The parts that hold x, with those of the lifetime's formula, and an integrand's at its moving limits."""
    if not depends(expr, x):
        return
    yield expr
    inner = list(expr.args)
    if isinstance(expr, BINDERS):
        body, variable, low, high = parts(expr)
        ends = [end for end in (low, high) if depends(end, x) and isinstance(expr, sp.Integral)]
        inner = [low, high, *(substitute(body, {variable: end}) for end in ends), *([body] * (variable != x))]
    elif is_generic(expr) and binding.lifetime and supplies(expr.func.__name__) and expr.func.__name__ != "Et":
        inner.append(substitute(binding.law.given, {AGE: expr.args[0]}))
    for part in inner:
        yield from _nodes(part, x, binding)


@lru_cache(maxsize=1024)
def switches(expr: sp.Expr, x: sp.Symbol, binding: Binding) -> tuple[sp.Expr, ...]:
    """What is zero where one case gives way to another."""
    known = free_symbols(expr) | binding.symbols
    gaps = {node.lhs - node.rhs for node in _nodes(as_cases(expr), x, binding) if node.is_Relational}
    return tuple(sorted((gap for gap in gaps if free_symbols(gap) <= known), key=sp.default_sort_key))


@lru_cache(maxsize=1024)
def _centres(expr: sp.Expr, x: sp.Symbol, binding: Binding) -> tuple[sp.Expr, ...]:
    known = free_symbols(expr) | binding.symbols
    sums = {node for node in _nodes(expr, x, binding) if node.is_Add and free_symbols(node) <= known}
    in_log = {found for node in sums if (found := _log_centre(node, x)) is not None}
    return tuple(sorted({*_zeros(tuple(sums), x), *in_log}, key=sp.default_sort_key))[:24]


def _log_centre(node: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    u = sp.Dummy(real=True)
    line = None if depends(changed := node.xreplace({sp.log(x): u}), x) else affine(changed, u)
    return sp.exp(-line[1] / line[0], evaluate=False) if line else None


@lru_cache(maxsize=1024)
def _zeros(gaps: tuple[sp.Expr, ...], x: sp.Symbol) -> tuple[sp.Expr, ...]:
    return tuple(-line[1] / line[0] for gap in gaps if (line := affine(gap, x)))


def _evaluated(places: tuple[sp.Expr, ...], binding: Binding, values: Values) -> list[Number]:
    found: list[Number] = []
    for place in places:
        program = compiled((place,), binding)
        try:
            point = run(program, values) if values.keys() >= set(program.symbols) else None
        except Undefined:
            continue
        if point is not None and is_finite(point) and all(point != other for other in found):
            found.append(point)
    return found


def switch_points(expr: sp.Expr, x: sp.Symbol, binding: Binding, values: Values) -> list[Number]:
    """The switches that are linear in x."""
    return _evaluated(_zeros(switches(expr, x, binding), x), binding, values)


def centres(expr: sp.Expr, x: sp.Symbol, binding: Binding, values: Values) -> list[Number]:
    """The zeros of sums such as x - 100, about which a narrow peak, a well or a pole may lie."""
    return _evaluated(_centres(expr, x, binding), binding, values)
