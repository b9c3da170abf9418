"""Right digits of the optimum on the reference cases, for symmaint and for each peer that can express the case."""

import contextlib
import csv
import io
import math
import re
import warnings
from decimal import Decimal
from pathlib import Path

import numpy as np

from benchmarks.measuring import installed, print_table
from symmaint import models

CASES = Path(__file__).parent.parent / "tests" / "data" / "optima.csv"
NOT_EXPRESSIBLE = None


def by_relife(model, family, life, values):
    from relife import lifetime_models, policies, stochastic_processes

    if family not in ("weibull", "gamma"):
        return NOT_EXPRESSIBLE
    law = getattr(lifetime_models, family.capitalize())(life["shape"], 1 / life["scale"])
    if model in ("age-replacement", "discounted-age-replacement"):
        policy = policies.AgeReplacementPolicy(law)
        return policy.compute_optimal_ar(values.get("delta", 0.0), cf=values["c_f"], cp=values["c_p"])
    if model == "periodic-replacement":
        process = stochastic_processes.NonHomogeneousPoissonProcess(law)
        policy = policies.NonHomogeneousPoissonAgeReplacementPolicy(process)
        return policy.compute_optimal_ar(cr=values["c_m"], cp=values["c_r"])
    return NOT_EXPRESSIBLE


def by_reliability(model, family, life, values):
    from reliability.Repairable_systems import optimal_replacement_time

    # With minimal repairs (q = 1) its cost_PM multiplies H, and its cost_CM is paid once a cycle.
    costs = {"age-replacement": ("c_p", "c_f", 0), "periodic-replacement": ("c_m", "c_r", 1)}
    if family != "weibull" or model not in costs:
        return NOT_EXPRESSIBLE
    planned, corrective, q = costs[model]
    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    return optimal_replacement_time(values[planned], values[corrective], life["scale"], life["shape"], q=q, **quiet).ORT


def by_repyability(model, family, life, values):
    import surpyval
    from repyability import NonRepairable, Repairable
    from surpyval.recurrent import CrowAMSAA

    if model == "periodic-replacement" and family == "weibull":
        unit = Repairable(CrowAMSAA.from_params([life["scale"], life["shape"]]))
        unit.set_repair_and_overhaul_costs(cr=values["c_m"], co=values["c_r"])
        return unit.optimal_overhaul_policy().interval
    if model != "age-replacement":
        return NOT_EXPRESSIBLE
    if family == "weibull":
        law = surpyval.Weibull.from_params([life["scale"], life["shape"]])
    elif family == "gamma":
        law = surpyval.Gamma.from_params([life["shape"], 1 / life["scale"]])
    else:
        law = surpyval.LogNormal.from_params([life["mu"], life["sigma"]])
    unit = NonRepairable(law)
    unit.set_costs_planned_and_unplanned(cp=values["c_p"], cu=values["c_f"])
    return unit.find_optimal_replacement()


PEERS = {"relife": by_relife, "reliability": by_reliability, "repyability": by_repyability}


def right_digits(found, reference, most):
    """Minus the logarithm of the relative error."""
    found, reference = Decimal(found), Decimal(reference)
    if not reference or reference.is_infinite():
        return "right" if found == reference else "wrong"
    error = abs((found - reference) / reference) if found.is_finite() else 1
    return "wrong" if error >= 0.1 else f"{min(most, -math.log10(error)) if error else most:.1f}"


def peer_cell(peer, case):
    family = case["lifetime"].partition("(")[0]
    life, values = (
        {name: float(value) for name, value in re.findall(r"(\w+)=([-+.\de]+)", case[key])}
        for key in ("lifetime", "values")
    )
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            found = peer(case["model"], family, life, values)
    except (ValueError, RuntimeError, ArithmeticError):
        return "raises"
    return "" if found is NOT_EXPRESSIBLE else right_digits(np.asarray(found).item(), case["optimum"], 16)


def own_cells(case):
    model = getattr(models, case["model"].replace("-", "_"))
    values = dict(pair.split("=") for pair in case["values"].split())
    (swept,) = model.sweep(case["lifetime"], values, progress=False).optimum.values()
    (solved,) = model.solve(case["lifetime"], values, digits=40).to_dict()["optimum"].values()
    return [right_digits(solved, case["optimum"], 35), right_digits(swept.item(), case["optimum"], 16)]


def main():
    peers = {title: peer for name, peer in PEERS.items() if (title := installed(name))}
    with CASES.open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    rows = [
        [case["model"], f"`{case['lifetime']}`", case["values"], *own_cells(case)]
        + [peer_cell(peer, case) for peer in peers.values()]
        for case in cases
    ]
    print_table(["model", "lifetime", "values", "solve", "sweep", *peers], rows)
