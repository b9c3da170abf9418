"""Integrands and lifetimes that change their case where no linear condition says so."""

import math

import mpmath
import pytest
import sympy as sp

from symmaint import InputError, R, SolveError, Survival, Weibull, models

mp = mpmath.mp.clone()
mp.dps = 35
t = sp.Symbol("t")
SQUARE = Weibull(shape=2, scale=1)
COSTS = {"c_p": 1, "c_f": 3}


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        ("integral(min(h(t), H(t)), t, 0, 3)", mp.mpf(23) / 3),
        ("integral(1 if H(t) > 2 else 0, t, 0, 3)", 3 - mp.sqrt(2)),
        ("integral(R(t) if t^2 > 2 else 0, t, 0, inf)", mp.sqrt(mp.pi) / 2 * mp.erfc(mp.sqrt(2))),
        ("integral(1 if (t - 1)^2 < 1e-8 else 0, t, 0, 3)", mp.mpf("2e-4")),
        ("integral(max(0, sin(t)), t, 0, 20)", 7 - mp.cos(20)),
        (sp.Integral(sp.floor(t) * R(t), (t, 0, 3)), mp.sqrt(mp.pi) / 2 * (2 * mp.erf(3) - mp.erf(2) - mp.erf(1))),
    ],
)
def test_an_integral_is_split_there(formula, right):
    assert abs(mp.mpf(str(SQUARE.evaluate(formula, digits=25))) / right - 1) < 1e-24


def test_too_many_switches_are_refused():
    with pytest.raises(SolveError, match="too often"):
        SQUARE.evaluate("integral(max(0, sin(t)), t, 0, 2000)")


@pytest.mark.parametrize("formula", ["min(1, 4/(1 + t)^2)", "1 if t + t^3 < 2 else 4/(1 + t)^2"])
def test_a_density_that_starts_late(formula):
    assert float(Survival(formula).evaluate("I(3)")) == 1.25


@pytest.mark.parametrize("formula", ["max(0, 1 - t)", "max(0, 1 - t^2)/(1 + t)", "max(0, 1 - t + t^3 - t^4)/(1 + t^3)"])
def test_a_life_that_ends_at_one(formula):
    golden = (math.sqrt(5) - 1) / 2  # for R = 1 - T the condition is T^2 + T = 1
    assert float(models.age_replacement.solve(Survival(formula), COSTS).optimum["T"]) == pytest.approx(
        golden, rel=1e-15
    )
    swept = models.age_replacement.sweep(Survival(formula), COSTS | {"c_p": [1]}, progress=False)
    assert swept.optimum["T"] == pytest.approx([golden], rel=1e-12)


@pytest.mark.parametrize("switch", ["t^2 < 2", "t^2 + t < 3"])
def test_a_jump_at_an_irrational_age_is_refused(switch):
    with pytest.raises(InputError, match="needs a density"):
        models.age_replacement.solve(Survival(f"exp(-t) if {switch} else exp(-t)/2"), COSTS)


def test_a_sweep_gives_the_smaller_of_a_kink_and_a_limit_that_tie():
    # Replacing at 1 costs 1 a unit of time, and never replacing costs 3 in a mean life of 3.
    swept = models.age_replacement.sweep(Survival("min(1, 4/(1 + t)^2)"), COSTS | {"c_p": [1]}, progress=False)
    assert (swept.kind[0], swept.optimum["T"][0]) == ("interior", 1)
