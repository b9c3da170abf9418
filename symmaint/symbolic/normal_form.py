"""Rewrite powers, logarithms and Gamma functions over a few shared atoms, so that polynomial algebra decides equality.

Every step is an identity wherever the expression is real. Two forms that differ may still be equal.
"""

from collections.abc import Callable
from itertools import count

import sympy as sp

from symmaint.symbolic.functions import Phi
from symmaint.symbolic.goal import Optimum
from symmaint.symbolic.polynomials import expanded, expanded_terms, factored, factors, vanishes
from symmaint.symbolic.signs import Sign
from symmaint.symbolic.substitution import BINDERS, make

_SMALL = 32


class NormalForm:
    """`flatten` gives a rational function of symbols and atoms; `restore` writes the atoms out again."""

    def __init__(self, sign: Callable[[sp.Expr], Sign], is_integer: Callable[[sp.Expr], bool]) -> None:
        self._sign, self._is_integer = sign, is_integer
        self.meaning: dict[sp.Symbol, sp.Expr] = {}
        self._numbers = count()
        self._atoms: dict[object, sp.Symbol] = {}
        self._powers: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]] = {}
        self._logs: dict[sp.Symbol, sp.Expr] = {}
        self.flattened: dict[sp.Expr, sp.Expr] = {}

    def restore(self, flat: sp.Expr) -> sp.Expr:
        return flat.xreplace(self.meaning)

    def is_zero(self, expr: sp.Expr) -> bool:
        flat = self.flatten(expr)
        if vanishes(flat):
            return True
        # Roots multiplied together can give back a whole power, which only a second pass sees.
        has_roots = any(exponent == 1 for _, exponent in self._powers.values())
        return has_roots and vanishes(self.flatten(self.restore(expanded(flat))))

    def flatten(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Symbol or expr.is_Rational:
            return expr
        if expr not in self.flattened:
            self.flattened[expr] = self._flatten(expr)
        return self.flattened[expr]

    def _atom(self, key: object, meaning: sp.Expr) -> sp.Symbol:
        if key not in self._atoms:
            # In this order, neither another thread nor a time limit can leave an atom with no meaning, or with two.
            atom = sp.Symbol(f"#{next(self._numbers):04}")  # a name that no formula can hold
            self.meaning[atom] = self.restore(meaning)
            self._atoms.setdefault(key, atom)
        return self._atoms[key]

    def _call(self, kind: Callable[..., sp.Expr], *flat: sp.Expr) -> sp.Expr:
        call = make(kind, *(self.restore(expanded(arg)) for arg in flat))
        return self._atom(call, call) if call.func is kind else self.flatten(call)

    def _flatten(self, expr: sp.Expr) -> sp.Expr:
        if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):  # as an atom it would cancel
            raise ZeroDivisionError
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.flatten, expr.args))
        if expr is sp.E or isinstance(expr, sp.exp):
            return self._raise(sp.E, sp.S.One if expr is sp.E else self.flatten(expr.args[0]))
        if expr.is_Pow:
            return self._power(*map(self.flatten, expr.args))
        if isinstance(expr, (*BINDERS, sp.Piecewise, Optimum)) or not expr.is_Function or expr.has(sp.oo):
            return self._atom(expr, expr)
        args = [self.flatten(arg) for arg in expr.args]
        if isinstance(expr, sp.log):
            return self._log(args[0])
        if isinstance(expr, sp.gamma | sp.factorial):
            return self._gamma(args[0] + int(isinstance(expr, sp.factorial)))
        if isinstance(expr, sp.binomial):
            return self._gamma(args[0] + 1) / (self._gamma(args[1] + 1) * self._gamma(args[0] - args[1] + 1))
        if isinstance(expr, sp.lowergamma | sp.uppergamma):
            lower = self._lower_gamma(*args)
            return lower if isinstance(expr, sp.lowergamma) else self._gamma(args[0]) - lower
        if isinstance(expr, Phi):
            return (1 + self._call(sp.erf, args[0] * self._power(sp.Integer(2), -sp.S.Half))) / 2
        if isinstance(expr, sp.erfc):
            return 1 - self._call(sp.erf, args[0])
        return self._call(expr.func, *args)

    def _positive_factors(self, flat: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
        """The factors of a quantity that must not be negative. Those of unknown sign stay together."""
        number, found = factors(flat)
        if number == 0:
            return None
        known, unknown, negative = [], [], bool(number < 0)
        for factor, power in found:
            sign = self._sign(factor)
            if sign in Sign.NONNEGATIVE or sign in Sign.NONPOSITIVE:
                flipped = sign not in Sign.NONNEGATIVE
                known.append((-factor if flipped else factor, sp.Integer(power)))
                negative ^= flipped and power % 2 == 1
            else:
                unknown.append((factor, power))
        if len(unknown) == 1 and unknown[0][1] % 2:
            known.append((-unknown[0][0] if negative else unknown[0][0], sp.Integer(unknown[0][1])))
        elif unknown:
            known.append((sp.Mul(-1 if negative else 1, *(f**power for f, power in unknown)), sp.S.One))
        elif negative:
            return None
        if max(abs(number.p), number.q) > 10**12:
            return [*known, (abs(number), sp.S.One)]
        return known + [(sp.Integer(prime), sp.Integer(power)) for prime, power in sp.factorrat(abs(number)).items()]

    def _root(self, factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The base and exponent behind a factor that may itself be a power's atom."""
        base, exponent = factor.args if factor.is_Pow and factor.base.is_Symbol else (factor, sp.S.One)
        inner, inner_exponent = self._powers.get(base, (base, sp.S.One))
        return (inner, inner_exponent * exponent) if base is factor or not exponent.is_Integer else (factor, sp.S.One)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent.is_Integer:
            return make(sp.Pow, base, exponent)
        # A whole exponent allows a negative base, for which the rules below do not hold.
        may_be_negative = self._is_integer(self.restore(exponent)) and self._sign(base) not in Sign.NONNEGATIVE
        found = None if may_be_negative else self._positive_factors(base)
        if found is None:
            power = make(sp.Pow, self.restore(factored(base)), self.restore(expanded(exponent)))
            return power if power.is_Rational else self._atom(power, power)
        roots = ((*self._root(factor), power) for factor, power in found)
        return sp.Mul(*(self._raise(root, inner * power * exponent) for root, inner, power in roots))

    def _raise(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        result = sp.S.One
        for term in expanded_terms(exponent):
            number, rest = term.as_coeff_Mul()
            logs = [factor for factor in sp.Mul.make_args(rest) if factor in self._logs]
            if base is sp.E and len(logs) == 1:
                result *= self._raise(self._logs[logs[0]], term / logs[0])
                continue
            if rest == 1 and base is not sp.E:
                whole = number.p // number.q
                result, number = result * make(sp.Pow, base, sp.Integer(whole)), number - whole
            if max(abs(number.p), number.q) > _SMALL:
                number, rest = sp.sign(number), abs(number) * rest
            if number:
                atom = self._atom((base, rest), make(sp.Pow, base, rest))
                self._powers[atom] = (base, rest)
                result *= atom**number
        return result

    def _log(self, argument: sp.Expr) -> sp.Expr:
        found = self._positive_factors(argument)
        if found is None:
            return self._call(sp.log, argument)
        total = sp.S.Zero
        for factor, power in found:
            base, inner = self._root(factor)
            logarithm = sp.S.One
            if base is not sp.E:
                logarithm = self._atom(("log", base), sp.log(base))
                self._logs[logarithm] = base
            total += power * inner * logarithm
        return total

    def _whole_part(self, flat: sp.Expr) -> tuple[int, sp.Expr]:
        written = expanded(flat)
        constant = written.as_coeff_Add()[0]
        whole = constant.p // constant.q - int(written.is_Integer)
        return (whole, written - whole) if abs(whole) <= _SMALL else (0, written)

    def _gamma(self, argument: sp.Expr) -> sp.Expr:
        whole, rest = self._whole_part(argument)
        rising = sp.Mul(*(rest + step for step in range(whole))) / sp.Mul(*(rest + step for step in range(whole, 0)))
        return rising * self._call(sp.gamma, rest)

    def _lower_gamma(self, order: sp.Expr, z: sp.Expr) -> sp.Expr:
        whole, rest = self._whole_part(order)
        decay = self._raise(sp.E, -z)
        value = 1 - decay if rest == 1 else self._call(sp.lowergamma, rest, z)
        for step in range(whole):
            value = (rest + step) * value - self._power(z, rest + step) * decay
        for step in range(-1, whole - 1, -1):
            value = (value + self._power(z, rest + step) * decay) / (rest + step)
        return value
