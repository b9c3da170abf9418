"""A table's columns under any slip, on some of its rows."""

from collections.abc import Mapping

import numpy as np

from symmaint.checking.diagnosis.cells import Outcome, Printed
from symmaint.checking.diagnosis.draft import Draft, Slot
from symmaint.checking.diagnosis.screen.optima import point_of
from symmaint.checking.diagnosis.screen.resolving import Resolver
from symmaint.checking.diagnosis.screen.rows import Inputs
from symmaint.checking.diagnosis.screen.terms import Array, Term, Terms, Unusable
from symmaint.checking.diagnosis.slips import Slip
from symmaint.formulas.tree import Node
from symmaint.reading.claims import open_decisions, uses_optimum

FITTED = "#fitted"  # the name of a constant while it is being fitted
_ROWS_AT_ONCE = 48
Columns = tuple[Term, ...]


class Table:
    def __init__(self, draft: Draft, printed: Printed, rows: Array) -> None:
        claim = draft.claim
        assert claim.rows is not None
        self.draft, self.printed, self.terms = draft, printed.at(rows), Terms()
        chosen = [claim.rows.rows[row].inputs for row in rows]
        self.inputs = {name.name: np.array([float(row[name][1]) for row in chosen]) for name in claim.rows.inputs}
        self._names = {*self.inputs, FITTED}
        self._decisions = open_decisions(claim) if uses_optimum(claim) else ()

    def resolver(self, slip: Slip) -> Resolver:
        return Resolver(self.draft, self.draft.formulas | slip.edits, self._names, self.terms)

    def columns(self, resolver: Resolver) -> Columns:
        try:
            bound = resolver.optimal(self.draft.model or "", self._decisions, {})
            return tuple(resolver.slot(Slot("column", name), bound) for name in self.printed.columns)
        except RecursionError:  # a shorthand was put into itself
            raise Unusable from None

    def row_values(self, slip: Slip, formula: Node) -> Array | None:
        """A formula's value in each row, if it needs no decision."""
        count = len(self.printed.values)
        try:
            (found,) = Inputs(self.inputs, count).values([self.resolver(slip).term(formula, {})])
        except Unusable:
            return None
        return found + np.zeros(count)


class Rows:
    """Some rows of a table, which may repeat. `more` has further inputs for them."""

    def __init__(self, table: Table, rows: Array, more: Mapping[str, Array] | None = None) -> None:
        self.printed = table.printed.at(rows)
        inputs = {name: column[rows] for name, column in table.inputs.items()} | dict(more or {})
        starts = range(0, len(rows), _ROWS_AT_ONCE)
        self._batches = [
            Inputs({name: column[start:end] for name, column in inputs.items()}, end - start)
            for start, end in zip(starts, [*starts[1:], len(rows)], strict=True)
        ]

    def outcome(self, columns: Columns) -> Outcome:
        values, tied, start = np.empty(self.printed.values.shape), np.zeros(self.printed.values.shape, bool), 0
        asked = [column.arguments[0] if column.function is point_of else column for column in columns]
        for batch in self._batches:
            rows, start = slice(start, start + batch.count), start + batch.count
            for index, found in enumerate(batch.values(asked)):
                if asked[index] is columns[index]:
                    values[rows, index] = np.where(np.isfinite(found), found, np.nan)
                else:
                    values[rows, index], tied[rows, index] = np.where(found.endless, np.inf, found.point), found.tied
        return self.printed.screened(values, tied)
