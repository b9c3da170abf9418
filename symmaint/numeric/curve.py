"""A formula with values for its parameters, as a function of one variable at whatever precision is needed."""

from flint import ctx

from symmaint.numeric.machine import Function, Values
from symmaint.numeric.precision import ROUGH_BITS, Number, is_finite, is_rigorous, sign, working
from symmaint.numeric.program import Program


class Curve:
    def __init__(self, program: Program, values: Values) -> None:
        self.program, self.values = program, values
        self.most_bits = 400 if program.is_costly else 2500  # spent on one sign before it counts as zero
        self._functions: dict[tuple[int, bool], Function] = {}

    @property
    def function(self) -> Function:
        mode = ctx.prec, is_rigorous()
        if mode not in self._functions:
            self._functions[mode] = Function(self.program, self.values)
        return self._functions[mode]

    def __call__(self, point: Number) -> Number:
        return self.function(point)

    def resolved(self, point: Number, bits: int = ROUGH_BITS, more_bits: int | None = None) -> Number:
        """The value, with bits added until its sign shows or they no longer help."""
        most, earlier = bits + (self.most_bits if more_bits is None else more_bits), None
        while True:
            with working(bits):
                value = self(point)
            if sign(value) is not None or bits >= most:
                return value
            if earlier is not None and is_finite(earlier) and is_finite(value) and value.rad() > earlier.rad() / 256:
                return value
            earlier, bits = value, min(most, 3 * bits)

    def sign(self, point: Number) -> int | None:
        return sign(self.resolved(point))
