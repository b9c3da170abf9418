"""Run a program on arrays of doubles. Callers other than `evaluate` silence NumPy's warnings themselves."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np
import sympy as sp

from symmaint.numeric.arrays.arithmetic import OPERATIONS
from symmaint.numeric.arrays.rows import EXACT, ROUNDING, TINY, Array, Bounded, Columns, common_shape
from symmaint.numeric.program import NESTED, Program, Step

# These steps run programs themselves, so their modules import this one.
_NESTED_MODULES = {
    "cases": "cases",
    "integral": "integrals",
    "sum": "series",
    "product": "series",
    "renewal": "renewal",
    "optimum": "optima",
}


def constant(number: sp.Expr) -> Bounded:
    if not number.is_Rational or abs(number) > 1e308:
        return Bounded(np.float64(np.inf if number > 0 else -np.inf), np.float64(np.nan if number.is_Rational else 0))
    exact = Fraction(number.p, number.q)
    value = np.float64(float(exact))
    return Bounded(value, EXACT if Fraction(value) == exact else np.float64(max(ROUNDING * abs(value), TINY)))


@dataclass(frozen=True)
class _Linked:
    constants: list[Any]
    symbols: list[tuple[int, sp.Symbol]]
    variable: int
    fixed: list[tuple[int, Step]]
    moving: list[tuple[int, Step]]
    carried: list[int]  # the fixed registers that the moving steps, or the caller, read


def _link(program: Program) -> _Linked:
    numbered = list(enumerate(program.steps))
    constants = [constant(step.detail) if step.operation == "number" else None for step in program.steps]
    symbols = [(index, step.detail) for index, step in numbered if step.operation == "symbol"]
    variable = next((index for index, name in symbols if name == program.variable), len(constants))
    code = [(index, step) for index, step in numbered if step.operation not in ("symbol", "number")]
    fixed, moving = ([line for line in code if program.moving[line[0]] == stage] for stage in (False, True))
    read = {*program.outputs, *(index for _, step in moving for index in step.inputs)}
    carried = sorted(index for index in read if not program.moving[index])
    return _Linked(
        [*constants, None], [pair for pair in symbols if pair[0] != variable], variable, fixed, moving, carried
    )


def _nested(step: Step, inputs: list[Bounded], bounded: bool) -> Bounded:
    module = import_module(f"symmaint.numeric.arrays.{_NESTED_MODULES[step.operation]}")
    function: Callable[..., Bounded] = getattr(module, f"{step.operation}_step")
    own = len(inputs) - len(step.symbols)
    return function(step.detail, dict(zip(step.symbols, inputs[own:], strict=True)), bounded, *inputs[:own])


def _execute(code: list[tuple[int, Step]], registers: list[Any], bounded: bool) -> None:
    for target, step in code:
        inputs = [registers[index] for index in step.inputs]
        if step.operation in NESTED:
            registers[target] = _nested(step, inputs, bounded)
            continue
        operation = OPERATIONS[step.operation]
        value = operation.value(*[argument[0] for argument in inputs])
        registers[target] = Bounded(value, operation.error(value, *inputs) if bounded else EXACT)


class Function:
    """A program with arrays for its parameters: a function of the program's variable.

    Bounding errors triples the work, so it is done only where `bounded`. Elsewhere the errors mean nothing.
    """

    def __init__(self, program: Program, columns: Columns, bounded: bool = True) -> None:
        if "arrays" not in program.linked:
            program.linked["arrays"] = _link(program)
        self.program, self._linked = program, program.linked["arrays"]
        registers = self._linked.constants.copy()
        for index, name in self._linked.symbols:
            registers[index] = columns[name]
        _execute(self._linked.fixed, registers, bounded)
        self._ages = [registers[index].value for index, step in self._linked.fixed if step.operation == "age"]
        self._carried = {index: registers[index] for index in self._linked.carried}

    def at(self, rows: Any) -> "Function":
        """The same function for some of the rows, which must lie along one axis."""
        chosen = copy(self)
        chosen._carried = {index: column.at(rows) for index, column in self._carried.items()}
        chosen._ages = [age[rows] if age.ndim else age for age in self._ages]
        return chosen

    def _run(self, point: Bounded | None, bounded: bool) -> list[Bounded]:
        registers = self._linked.constants.copy()
        for index, column in self._carried.items():
            registers[index] = column
        registers[self._linked.variable] = point
        _execute(self._linked.moving, registers, bounded)
        results = [registers[index] for index in self.program.outputs]
        ages = [
            *self._ages,
            *(registers[index].value for index, step in self._linked.moving if step.operation == "age"),
        ]
        if undefined := [np.isnan(age) for age in ages if np.isnan(age.min(initial=0.0))]:
            spoiled = reduce(np.logical_or, undefined)
            return [Bounded(np.where(spoiled, np.nan, result.value)[()], result.error) for result in results]
        return results

    def bounded(self, point: Bounded | None = None) -> list[Bounded]:
        return self._run(point, True)

    def __call__(self, point: Array = None) -> list[Array]:
        return [result.value for result in self._run(Bounded(point), False)]


def run(program: Program, columns: Columns, bounded: bool = True) -> list[Bounded]:
    return Function(program, columns, bounded)._run(columns.get(program.variable), bounded)


def evaluate(program: Program, values: Mapping[sp.Symbol, Array | float]) -> list[Array]:
    """Each of the program's expressions, as an array of the shape to which the values that it uses broadcast.

    An entry is nan where the expression is undefined, or where doubles cannot give it.
    """
    used = {step.detail for step in program.steps if step.operation == "symbol"}
    columns = {name: Bounded(np.asarray(values[name], dtype=float)[()]) for name in used}
    shape = common_shape(columns.values())
    if 0 in shape:
        return [np.empty(shape) for _ in program.outputs]
    with np.errstate(all="ignore"):
        return [np.array(np.broadcast_to(result.value, shape)) for result in run(program, columns, bounded=False)]
