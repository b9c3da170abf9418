"""The optimality condition solved for a parameter: which costs would make a given decision a stationary one?"""

import sympy as sp

from symmaint.errors import InputError
from symmaint.symbolic.closed_form import invert, solve_for
from symmaint.symbolic.conditions import derive_condition
from symmaint.symbolic.equivalence import attempt
from symmaint.symbolic.goal import Goal
from symmaint.symbolic.substitution import depends, substitute


def implied_parameter(goal: Goal, parameter: sp.Symbol) -> sp.Expr:
    """A formula in the decision. It has no value where the solution would be out of the parameter's range."""
    decision = goal.decisions[-1]
    if decision.integer:
        raise InputError(f"{decision.name} is an integer, so a whole range of {parameter} makes it optimal.")
    condition = derive_condition(goal, decision)
    sides, facts = condition.sides, condition.facts
    if not depends(sides.left - sides.right, parameter):
        raise InputError(f"The condition does not hold {parameter}, so it implies no value for it.")
    solved = attempt(lambda: solve_for(sides.slope, parameter, facts, oriented=False))
    if solved is None and not depends(sides.left, parameter):
        solved = attempt(lambda: invert(sides.right, parameter, sides.left, facts))
    if solved is None:
        raise InputError(f"The condition cannot be solved for {parameter} in closed form. Choose a cost or a ratio.")
    bounds = [relation for relation in goal.ranges.relations if depends(relation, parameter)]
    bounds += [] if parameter in goal.ranges.signed else [sp.Gt(parameter, 0)]
    # Where the scale is negative, the stationary point is a maximum of the loss or lies on the wrong branch.
    bounds += [sides.scale > 0] if depends(sides.scale, parameter) and not facts.sign(sides.scale).strict else []
    return sp.Piecewise((solved, sp.And(*(substitute(bound, {parameter: solved}) for bound in bounds))))
