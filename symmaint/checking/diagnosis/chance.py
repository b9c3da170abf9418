"""Whether chance can account for what a change explains. docs/diagnosis.md states the same rule in words."""

from math import exp, lgamma, log

import numpy as np

from symmaint.checking.diagnosis.cells import Outcome, Printed
from symmaint.checking.diagnosis.screen.terms import Array

MOST_CHANCE = 0.01
_LEAST_SHARE = 0.1  # of the cells that were wrong
_NEAR = 6  # units of the last digit
_MOST_NEAR_MISSES = 0.25  # for each cell that is mended


def cell_chances(printed: Printed, before: Outcome) -> Array:
    """For each wrong cell, the chance that an unrelated change of the needed size matches it."""
    with np.errstate(all="ignore"):
        distance = np.fmin(np.abs(printed.values - before.values), np.abs(printed.values))
        window = 3 * np.maximum(printed.units, 2e-7 * np.abs(printed.values))
        chances = np.where(printed.exact, 1 / (1 + distance), np.minimum(1, window / distance))
    return np.where(printed.plain, 0.5, chances)


def log_chance(printed: Printed, before: Outcome, after: Outcome, tried: int) -> float:
    """The logarithm of a bound on the chance that one of `tried` unrelated changes does as well."""
    wrong = printed.present & ~before.matches
    mended, spoilt = wrong & after.matches, before.matches & ~after.matches
    # Cells that repeat one another are one piece of evidence.
    chances = {
        (
            column,
            str(printed.values[row, column]),
            printed.plain[row, column] or f"{before.values[row, column]:.9g}",
        ): chance
        for (row, column), chance in zip(np.argwhere(mended), cell_chances(printed, before)[mended], strict=True)
    }
    count, missed = len(chances), int((wrong & ~mended).sum() + spoilt.sum())
    choices = lgamma(count + missed + 1) - lgamma(count + 1) - lgamma(missed + 1)
    return log(tried) + choices + sum(map(log, chances.values()))


def most_worth_trying(printed: Printed, before: Outcome) -> float:
    """With more changes tried than this, even one that mends every cell could be chance."""
    least = log_chance(printed, before, Outcome(printed.values, printed.present), 1)
    return MOST_CHANCE * exp(min(-least, 100))


def is_explanation(printed: Printed, before: Outcome, after: Outcome, tried: int) -> bool:
    wrong = printed.present & ~before.matches
    mended, spoilt = (wrong & after.matches).sum(), (before.matches & ~after.matches).sum()
    if mended - 2 * spoilt < max(1, _LEAST_SHARE * wrong.sum()):
        return False
    # A formula that is only close to the one used leaves a fringe of cells just outside the tolerance.
    with np.errstate(invalid="ignore"):
        is_near = np.abs(printed.values - after.values) <= np.where(printed.exact, 1, _NEAR * printed.units)
        has_moved = np.abs(after.values - before.values) > printed.units / 2
    if (printed.present & ~after.matches & is_near & has_moved).sum() > _MOST_NEAR_MISSES * mended:
        return False
    return log_chance(printed, before, after, tried) < log(MOST_CHANCE)
