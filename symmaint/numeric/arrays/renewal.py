"""The renewal function on arrays."""

import numpy as np

from symmaint.lifetimes.binding import Binding
from symmaint.numeric.arrays.rows import Bounded, Columns


def renewal_step(detail: tuple[Binding, int], columns: Columns, bounded: bool, time: Bounded) -> Bounded:
    return Bounded(time.value * np.nan, np.float64(np.nan))
