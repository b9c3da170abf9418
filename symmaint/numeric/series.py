"""Sums and products. Partial results are kept, since a search asks for one upper limit after another."""

import operator
from collections.abc import Callable

from flint import arb, ctx, fmpq

from symmaint import limits
from symmaint.errors import SolveError
from symmaint.numeric.machine import Function, Values
from symmaint.numeric.memo import Memo, values_key
from symmaint.numeric.precision import (
    INFINITY,
    ONE,
    UNRESOLVED,
    ZERO,
    Number,
    Undefined,
    estimating,
    is_finite,
    is_infinite,
    is_rigorous,
    widened,
)
from symmaint.numeric.program import Program

_partial_results: Memo[list[Number]] = Memo(64)
_EXACT_BITS = 2_000  # a harmonic sum's denominator would grow without end


def _whole(limit: Number) -> int:
    if type(limit) is fmpq and limit.q == 1:
        return int(limit.p)
    if type(limit) is arb and limit.is_exact() and limit.is_integer():
        return int(limit.unique_fmpz())
    raise Undefined("a sum or product whose limit is not a whole number")


def _accumulate(
    term: Program, values: Values, low: Number, high: Number, join: Callable[[Number, Number], Number], empty: Number
) -> Number:
    first = _whole(low)
    count = _whole(high) - first + 1
    if count > limits.SUM_TERMS:
        raise SolveError(f"A sum or product has more than {limits.SUM_TERMS:,} terms. Use fewer.")
    if count <= 0:
        return empty
    results = _partial_results.get((term, values_key(values), first, join, ctx.prec, is_rigorous()), lambda: [empty])
    if len(results) <= count:
        function = Function(term, values)
        for index in range(first + len(results) - 1, first + count):
            result = join(results[-1], function(fmpq(index)))
            results.append(arb(result) if type(result) is fmpq and result.height_bits() > _EXACT_BITS else result)
    return results[count]


def product_step(term: Program, values: Values, low: Number, high: Number) -> Number:
    return _accumulate(term, values, low, high, operator.mul, ONE)


def sum_step(term: Program, values: Values, low: Number, high: Number) -> Number:
    if is_infinite(high):
        return _endless(Function(term, values), _whole(low))
    return _accumulate(term, values, low, high, operator.add, ZERO)


def _endless(term: Function, first: int) -> Number:
    """Add blocks of doubling length until one no longer counts. Terms that fall like a power are extrapolated."""
    estimating()
    total, sizes, totals, start = arb(0), [], [], first
    for length in (16, *(16 * 2**k for k in range(10))):
        terms = [arb(term(fmpq(index))) for index in range(start, start + length)]
        total, start = sum(terms, total), start + length
        sizes.append(sum(map(abs, terms), arb(0)))
        totals.append(total)
        if not is_finite(total):
            return total
        if len(sizes) > 1 and sizes[-1] < abs(total) * arb(2) ** -ctx.prec:
            return widened(total, sizes[-1])
    if sizes[-1] == 0:
        return total
    ratios = [sizes[k] / sizes[k - 1] for k in (-3, -2, -1)]
    if all(ratio >= 1 for ratio in ratios) and (all(t > 0 for t in terms) or all(t < 0 for t in terms)):
        return INFINITY if terms[0] > 0 else -INFINITY
    return extrapolated(totals) if all(ratio < 0.95 for ratio in ratios) else UNRESOLVED


def extrapolated(sequence: list[arb]) -> Number:
    """The limit of a sequence whose errors are sums of geometric ones, by Wynn's epsilon algorithm."""
    estimating()
    before, column, best = [arb(0)] * (len(sequence) + 1), sequence, UNRESOLVED
    for order in range(len(sequence) - 2):
        if order % 2 == 0:
            estimate = widened(column[-1], 8 * (abs(column[-1] - column[-2]) + abs(column[-2] - column[-3])))
            if estimate.is_finite() and (not best.is_finite() or estimate.rad() < best.rad()):
                best = estimate
        before, column = column, [before[k + 1] + 1 / (column[k + 1] - column[k]) for k in range(len(column) - 1)]
    return best
