"""What a sweep returns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symmaint.models.solution import Solution


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """One global optimum for each row. Every array has the shape to which the values broadcast.

    `kind` is "interior", "boundary", "infinite" or "error". For an error, `error` has the reason and the numbers are
    nan. Numbers are doubles with at least 12 right digits, or with `digits` what a Solution holds.
    `pandas.DataFrame(sweep.to_dict())` is the whole table.
    """

    kind: NDArray[np.str_]
    optimum: Mapping[str, NDArray[Any]]
    objective: NDArray[Any]
    error: NDArray[np.object_]
    _inputs: Mapping[str, NDArray[Any]]  # flat, as are the next two
    _bounds: list[NDArray[np.float64]]  # on the error of each decision and of the objective
    _solutions: Mapping[int, Solution]  # of the rows that the precise solver did

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Flat columns: the values that were arrays, then kind, each decision, objective and error."""
        decisions = {unused_name(name, ("kind", "objective", "error")): array for name, array in self.optimum.items()}
        results = {"kind": self.kind, **decisions, "objective": self.objective, "error": self.error}
        columns: dict[str, NDArray[Any]] = {}
        for name, cells in self._inputs.items():
            columns[unused_name(name, {*results, *columns})] = np.array(cells)
        return columns | {name: array.ravel() for name, array in results.items()}

    def __repr__(self) -> str:
        counts = {kind: np.count_nonzero(self.kind == kind) for kind in ("interior", "boundary", "infinite", "error")}
        size = " x ".join(f"{length:,}" for length in self.kind.shape or (1,))
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        return (
            f"<Sweep of {', '.join(self.optimum)}, {size} row{'s' * (self.kind.size != 1)}{': ' * bool(kinds)}{kinds}>"
        )

    def _repr_html_(self) -> str:
        from symmaint.render.sweep_html import sweep_html

        return sweep_html(self)
