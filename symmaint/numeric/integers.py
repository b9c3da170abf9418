"""The search over an integer decision. The slope is the forward difference, and a zero of it is a tie."""

from collections.abc import Iterator
from functools import cache

from flint import arb, fmpq

from symmaint.errors import NoOptimum, SolveError
from symmaint.numeric.candidates import Candidate, End, Exact, Instance, Outcome, choose
from symmaint.numeric.precision import Number, Undefined, is_finite, is_infinite, sharpened, sign

_MOST_TIES = 20


def _nearest_inside(end: Number, side: int, included: bool) -> int:
    rounded = (
        (end.floor() if side > 0 else end.ceil()) if included else (end.ceil() - 1 if side > 0 else end.floor() + 1)
    )
    return int(rounded.mid().unique_fmpz() if type(rounded) is arb else rounded)


class IntegerSearch:
    def __init__(self, instance: Instance) -> None:
        self.instance, problem, axis = instance, instance.problem, instance.axis
        self.low = _nearest_inside(axis.low, -1, problem.decision.low_included)
        self.high = None if is_infinite(axis.high) else _nearest_inside(axis.high, 1, problem.decision.high_included)
        if self.high is not None and self.high < self.low:
            raise SolveError(f"The domain of {problem.x} holds no integer for these values. Widen it.")
        program = problem.slope_program
        self.is_slow = program.has("optimum") or program.has("integral") or program.has_double("sum", "product")
        self.farthest = self.low + (2_000 if program.grows_costly else 2**60)
        self.step, self.end = cache(self._step), End(instance, 1)

    def _step(self, n: int) -> int:
        """The sign of loss(n + 1) - loss(n)."""
        if n == self.high:
            return 1
        try:
            value = self.instance.slope.resolved(fmpq(n))
        except Undefined as error:
            raise NoOptimum(
                f"The objective is undefined at {self.instance.where(n)} or the next: it holds {error}. "
                "Narrow the domain, or check the parameters."
            ) from None
        return sign(value) or (0 if is_finite(value) else 1)

    def _falls_to_limit(self, n: int) -> bool:
        """False if the loss has no known limit, or ends higher than it is at n and so must turn somewhere."""
        limit = arb(sharpened(self.end.loss, 16, 200))
        return (limit.is_finite() or is_infinite(limit)) and not limit > sharpened(self._at(n).loss, 16, 200)

    def _at(self, n: int) -> Candidate:
        return Exact(self.instance, fmpq(n), "boundary" if n in (self.low, self.high) else "interior")

    def _minimum(self, falling: int, rising: int) -> list[Candidate]:
        """The first n after `falling` from which the loss no longer falls, and its equals."""
        while rising - falling > 1:
            centre = (falling + rising) // 2
            falling, rising = (centre, rising) if self.step(centre) < 0 else (falling, centre)
        found = [rising]
        while self.step(found[-1]) == 0 and len(found) <= _MOST_TIES:
            found.append(found[-1] + 1)
        return list(map(self._at, found))

    def _grid(self, one_by_one: int, growth: float) -> Iterator[int]:
        n = self.low
        while n <= self.farthest and (self.high is None or n < self.high):
            yield n
            n += 1 if n - self.low < one_by_one else int((n - self.low) * growth) + 1
        if self.high is not None and self.high <= self.farthest:
            yield self.high

    def outcome(self) -> Outcome:
        instance = self.instance
        monotone = instance.trend() in (0, 1)
        one_by_one = 0 if monotone else 12 if self.is_slow else 200
        exhaustive = not monotone and self.high is not None and self.high - self.low <= (64 if self.is_slow else 2000)
        found: list[Candidate] = []
        previous, last_minimum = None, None
        for n in self._grid(10**6 if exhaustive else one_by_one, 1.0 if monotone else 0.6 if self.is_slow else 0.2):
            if self.step(n) >= 0 and (previous is None or self.step(previous) < 0):
                found += self._minimum(n - 1 if previous is None else previous, n)
                last_minimum = n
            previous = n
            settled = last_minimum is not None and n - self.low > 4 * (last_minimum - self.low) + 16
            if found and (monotone or (self.is_slow and settled and not exhaustive and self.step(n) > 0)):
                break
            if not found and self.is_slow and n - self.low > 200 and self.high is None and self._falls_to_limit(n):
                break
        assert previous is not None
        at_end = None if self.high is not None or instance.problem.is_nested else instance.slope_towards(1)
        still_falling = self.step(previous) < 0
        if still_falling and self.high is None and (at_end == 1 or not self._falls_to_limit(previous)):
            raise SolveError(
                f"The objective still improves at {instance.where(previous)}, where the search ends. "
                "Give the decision an upper bound, or rescale the model."
            )
        if still_falling or (not monotone and at_end == -1):
            found.append(self.end if self.high is None else self._at(self.high))
        is_proved = (monotone and (not still_falling or at_end is not None)) or exhaustive
        return choose(found, is_proved)
