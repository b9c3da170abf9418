"""The functions of a generic lifetime, each with its derivative, and the functions that a model leaves open."""

from functools import lru_cache
from numbers import Number
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symmaint.errors import InputError


def symbol(name: str) -> sp.Symbol:
    """The one symbol of this name. Signs are kept in `Facts`, so same-named symbols never differ."""
    return sp.Symbol(name, real=True)


t = symbol("t")
AGE = symbol("#age")  # the argument in a function's formula; no user's symbol can clash with it


def generic(name: str) -> Any:
    """A function of one argument with no formula yet. Primes in its name mean derivatives: h', D_m''."""
    return sp.Function(name, real=True)


def split_primes(name: str) -> tuple[str, int]:
    stem = name.rstrip("'")
    return stem, len(name) - len(stem)


class LifetimeFunction(sp.Function):
    """A function that any lifetime supplies."""

    nargs = 1
    is_number = False
    at_zero: int | None = None

    def __new__(cls, *ages: Any, **options: Any) -> Any:
        if not all(isinstance(age, sp.Basic | Number) for age in ages):  # sympy would run text as Python
            raise InputError(
                f"{cls.__name__} takes a number or a sympy expression. To use text, give the whole formula as text."
            )
        return super().__new__(cls, *ages, **options)

    @classmethod
    def eval(cls, age: sp.Expr) -> sp.Expr | None:
        return sp.Integer(cls.at_zero) if age is sp.S.Zero and cls.at_zero is not None else None

    def _eval_is_extended_real(self) -> bool:
        return True

    def _eval_evalf(self, precision: int) -> None:
        return None  # sympy would look for an mpmath function of the same name

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return generic(type(self).__name__ + "'")(self.args[0])


class h(LifetimeFunction):
    """The hazard rate."""


class H(LifetimeFunction):
    """The cumulative hazard: the expected number of minimal repairs up to an age."""

    at_zero = 0

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return h(self.args[0])


class R(LifetimeFunction):
    """The survival function, exp(-H)."""

    at_zero = 1

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -f(self.args[0])


class F(LifetimeFunction):
    """The distribution function, 1 - R."""

    at_zero = 0

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return f(self.args[0])


class f(LifetimeFunction):
    """The density, h R."""


class mu(LifetimeFunction):
    """The integral of R up to an age; mu(oo) is the mean life."""

    at_zero = 0

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return R(self.args[0])


class I(LifetimeFunction):
    """The integral of t f(t) up to an age."""

    at_zero = 0

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self.args[0] * f(self.args[0])


class M(LifetimeFunction):
    """The renewal function: the expected number of failures up to a time, if each brings a new unit."""

    at_zero = 0


class Et(LifetimeFunction):
    """The expected time of the n-th failure under minimal repair."""

    at_zero = 0


class Phi(sp.Function):
    """The standard normal distribution function, kept by name so that it prints as papers print it."""

    nargs = 1

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_is_extended_real(self) -> bool:
        return True

    def _eval_rewrite_as_erfc(self, z: sp.Expr, **hints: object) -> sp.Expr:
        return sp.erfc(-z / sp.sqrt(2)) / 2

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return self.rewrite(sp.erfc)._eval_evalf(precision)


LIFETIME_FUNCTIONS: dict[str, Any] = {kind.__name__: kind for kind in (h, H, R, F, f, mu, I, M, Et)}


def is_generic(expr: sp.Basic) -> bool:
    """Whether this very node is a function that still lacks a formula."""
    return isinstance(expr, LifetimeFunction | AppliedUndef)


@lru_cache(maxsize=65536)
def generic_names(expr: sp.Basic) -> frozenset[str]:
    """The names, without primes, of all functions in `expr` that lack a formula."""
    own = [split_primes(type(expr).__name__)[0]] if is_generic(expr) else []
    return frozenset(own).union(*map(generic_names, expr.args))
