"""Optima inside a formula."""

import numpy as np

from symmaint.lifetimes.binding import Binding
from symmaint.numeric.arrays.rows import Bounded, Columns
from symmaint.symbolic.goal import Optimum


def optimum_step(detail: tuple[Optimum, Binding], columns: Columns, bounded: bool, *arguments: Bounded) -> Bounded:
    return Bounded(np.float64(np.nan), np.float64(np.nan))
