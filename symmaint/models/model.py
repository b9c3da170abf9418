"""A model is one objective. Its conditions, optima and sweeps are all derived from that."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp

from symmaint.displayed import Displayed
from symmaint.errors import InputError, suggestion
from symmaint.formulas.ranges import assumptions_of, decision_text, read_assumptions, read_decision
from symmaint.formulas.scope import Scope
from symmaint.formulas.values import Value, as_expression
from symmaint.lifetimes.families import Lifetime
from symmaint.symbolic.conditions import derive_condition
from symmaint.symbolic.functions import LIFETIME_FUNCTIONS
from symmaint.symbolic.functions import symbol as symbol_named
from symmaint.symbolic.goal import Assumptions, Decision, Goal, Optimum, functions_needed
from symmaint.symbolic.substitution import depends, free_symbols

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from symmaint.models.derivation import Derivation
    from symmaint.models.solution import Solution
    from symmaint.models.sweep import Sweep


class Parameter(NamedTuple):
    """What a parameter means, and its valid range, such as "0 <= v <= w". Without a range it is positive."""

    meaning: str = ""
    range: str = ""


class Model(Displayed):
    """An objective over a generic lifetime, to be minimised (or maximised) over one or two decisions.

    >>> import sympy
    >>> from symmaint import H, Model
    >>> T, c_r, c_m = sympy.symbols("T c_r c_m")
    >>> Model((c_r + c_m * H(T)) / T, over="T > 0").condition()
    Eq(T*h(T) - H(T), c_r/c_m)

    `parameters` maps a name to its meaning, or to (meaning, range); `assume` adds ranges that tie several together.
    `symbol` is the objective's letter, and `define` names parts of it: both serve only to print derivations.
    """

    parameters: dict[str, Parameter]

    def __init__(
        self,
        objective: Value,
        over: str | Sequence[str],
        parameters: Mapping[str, str | Sequence[str]] | None = None,
        *,
        maximize: bool = False,
        assume: Sequence[str] = (),
        name: str = "model",
        description: str = "",
        symbol: str = "C",
        define: Mapping[str, Value] | None = None,
    ) -> None:
        described = {str(key): _described(str(key), value) for key, value in (parameters or {}).items()}
        own = as_expression(objective, "objective")
        scope = Scope(generic_functions=sorted(functions_needed(own) - set(LIFETIME_FUNCTIONS)))
        ranges = [parameter.range for parameter in described.values() if parameter.range]
        domains = list(over) if isinstance(over, list | tuple) else [over]
        decisions = [read_decision(str(domain), scope) for domain in domains]
        assumptions = read_assumptions([*ranges, *([assume] if isinstance(assume, str) else assume)], scope)
        theirs = {found.name: found for found in objective.free_symbols} if isinstance(objective, sp.Expr) else {}
        for index, decision in enumerate(decisions):
            if theirs.pop(decision.name, decision.variable).is_integer and not decision.integer:
                decisions[index] = read_decision(f"integer {decision_text(decision)}", scope)
        assumptions |= _sympys_assumptions(theirs.values())
        shorthands = {key: as_expression(value, key) for key, value in (define or {}).items()}
        self._set(
            checked_goal(Goal(own, tuple(decisions), maximize, assumptions)), name, description, symbol, shorthands
        )
        for key in described:
            if key not in self.parameters:
                raise InputError(f"The objective has no parameter '{key}'. {suggestion(key, self.parameters)}")
        stated = {
            key: given._replace(range=given.range or self.parameters[key].range) for key, given in described.items()
        }
        self.parameters = stated | {key: found for key, found in self.parameters.items() if key not in stated}
        if isinstance(objective, sp.Expr):
            self.objective = objective

    def _set(self, goal: Goal, name: str, description: str, symbol: str, shorthands: Mapping[str, sp.Expr]) -> None:
        self._goal, self._symbol, self._shorthands = goal, symbol, dict(shorthands)
        self._notation: Mapping[str, str] = {}
        self.name, self.description, self.objective, self.maximize = name, description, goal.objective, goal.maximize
        self.over = tuple(map(decision_text, goal.decisions))
        functions = sorted(functions_needed(goal.objective) - set(LIFETIME_FUNCTIONS))
        self.parameters = {p.name: Parameter("", range_text(goal, p)) for p in goal.parameters}
        self.parameters |= {function: Parameter("", "a formula in t") for function in functions}

    @classmethod
    def _of_goal(
        cls, goal: Goal, name: str, description: str, symbol: str, shorthands: Mapping[str, sp.Expr]
    ) -> "Model":
        model = cls.__new__(cls)
        model._set(checked_goal(goal), name, description, symbol, shorthands)
        return model

    def _decision(self, name: str | None) -> Decision:
        decisions = {decision.name: decision for decision in self._goal.decisions}
        if name is None:
            return self._goal.decisions[-1]
        if str(name) not in decisions:
            raise InputError(f"{self.name} has no decision '{name}'. {suggestion(str(name), decisions)}")
        return decisions[str(name)]

    def _in_callers_symbols(self, expr: sp.Basic) -> sp.Basic:
        theirs = {found.name: found for found in self.objective.atoms(sp.Symbol)}
        swap = {found: theirs[found.name] for found in expr.atoms(sp.Symbol) if theirs.get(found.name, found) != found}
        return (
            expr.func(*(side.xreplace(swap) for side in expr.args), evaluate=False)
            if expr.is_Relational
            else expr.xreplace(swap)
        )

    def condition(self, decision: str | None = None) -> sp.Basic:
        """The optimality condition for any lifetime: an Eq, or for an integer the inequality that first holds at it.

        Of two decisions, it is the continuous one's unless the other is named.
        """
        return self._in_callers_symbols(derive_condition(self._goal, self._decision(decision)).relation)

    def derive(self, lifetime: Lifetime | str | None = None) -> "Derivation":
        """The derivative, the condition, the uniqueness argument, the thresholds and any closed form."""
        from symmaint.models.derivation import derive

        return derive(self, lifetime)

    def solve(
        self, lifetime: Lifetime | str | None = None, values: Mapping[str, Value] | None = None, digits: int = 20
    ) -> "Solution":
        """The global optimum, correctly rounded to `digits` significant digits."""
        from symmaint.models.solving import solve

        return solve(self, lifetime, values or {}, digits)

    def sweep(
        self,
        lifetime: Lifetime | str | None = None,
        values: Mapping[str, Value] | None = None,
        digits: int | None = None,
        executor: "Executor | None" = None,
        progress: bool = True,
    ) -> "Sweep":
        """The global optimum for each row of the arrays among the values and the lifetime's arguments, which broadcast.

        Results are doubles with at least 12 right digits. With `digits` the precise solver does every row, on all
        cores or on `executor`. A sweep that takes long shows its progress on stderr.
        """
        from symmaint.models.sweeping import sweep

        return sweep(self, lifetime, {} if values is None else values, digits, executor, progress)

    def implied(
        self, parameter: str, lifetime: Lifetime | str | None, values: Mapping[str, Value], digits: int = 20
    ) -> sp.Expr | None:
        """The value of `parameter` at which the decision in `values` meets the condition; None if there is none."""
        from symmaint.models.solving import implied

        return implied(self, parameter, lifetime, values, digits)

    def best(self, label: str = "best") -> sp.Expr:
        """The optimal objective as a function of the parameters, for use in another objective. It prints as `label`."""
        return Optimum.of(self._goal, label)

    def __repr__(self) -> str:
        from symmaint.formulas.to_text import to_text

        text = to_text(self._goal.objective)
        shown = text if len(text) <= 90 else text[:87] + "..."
        return f"<Model {self.name}: {'maximise' if self.maximize else 'minimise'} {shown} over {', '.join(self.over)}>"


def _described(name: str, value: object) -> Parameter:
    parts = [value] if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) > 2 or not all(isinstance(part, str) for part in parts):
        raise InputError(f"parameters['{name}'] is its meaning, or (meaning, range), as text. Give values to solve.")
    return Parameter(*parts)


def _sympys_assumptions(symbols: Iterable[sp.Symbol]) -> Assumptions:
    """What a caller's symbols say of themselves, where that is not our rule that they are positive."""
    found = Assumptions()
    for theirs in symbols:
        own = symbol_named(theirs.name)
        signs = ((theirs.is_negative, own < 0), (theirs.is_nonpositive, own <= 0), (theirs.is_nonnegative, own >= 0))
        found |= assumptions_of([] if theirs.is_positive else [bound for is_so, bound in signs if is_so][:1])
        found |= Assumptions(integers=frozenset([own] if theirs.is_integer else []))
    return found


def range_text(goal: Goal, parameter: sp.Symbol) -> str:
    from symmaint.formulas.to_text import to_text

    bounds = [to_text(relation) for relation in goal.ranges.relations if depends(relation, parameter)]
    if parameter not in goal.ranges.signed:
        bounds.insert(0, f"{parameter} > 0")
    return "integer " * (parameter in goal.ranges.integers) + (", ".join(dict.fromkeys(bounds)) or "any real")


def checked_goal(goal: Goal) -> Goal:
    """The goal with an integer decision first, or an error if it cannot be optimised."""
    decisions = tuple(sorted(goal.decisions, key=lambda decision: not decision.integer))
    variables = [decision.variable for decision in decisions]
    if not 1 <= len(set(variables)) == len(variables) <= 2 or (decisions[1:] and not decisions[0].integer):
        raise InputError("A model has one decision, or two of which one is an integer. Change `over`.")
    for variable in variables:
        if not depends(goal.objective, variable):
            others = sorted(map(str, free_symbols(goal.objective)))
            raise InputError(
                f"The objective does not hold its decision '{variable}'. {suggestion(variable.name, others)}"
            )
    if any(depends(sp.Tuple(decisions[0].low, decisions[0].high), variable) for variable in variables):
        raise InputError(
            f"The domain of {variables[0]} cannot depend on {variables[-1]}. Bound {variables[-1]} instead."
        )
    for relation in goal.ranges.relations:
        if not free_symbols(relation).isdisjoint(variables):
            raise InputError("An assumption restricts a decision. Give the decision's domain in `over`.")
    return Goal(goal.objective, decisions, goal.maximize, goal.ranges)
