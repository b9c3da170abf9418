"""A model's derivation as the steps that a paper would take, ready for any renderer."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import sympy as sp

from symmaint.displayed import Displayed
from symmaint.lifetimes.binding import Binding
from symmaint.lifetimes.families import Lifetime
from symmaint.models.argument import Argument, Step, Words
from symmaint.models.inputs import as_lifetime
from symmaint.symbolic.calculus import carry_out
from symmaint.symbolic.conditions import derive_condition
from symmaint.symbolic.equivalence import attempt
from symmaint.symbolic.facts import facts_of
from symmaint.symbolic.functions import LIFETIME_FUNCTIONS, symbol
from symmaint.symbolic.goal import Optimum, functions_needed
from symmaint.symbolic.shorthands import abbreviated
from symmaint.symbolic.substitution import free_symbols

if TYPE_CHECKING:
    from symmaint.models.model import Model


@dataclass(frozen=True, repr=False)
class Derivation(Displayed):
    """What follows from a model's objective. Of two decisions, the formulas here are the continuous one's.

    `left_derivative` is the derivative of the condition's left side, on which uniqueness rests. `threshold` says when
    the optimum is the domain's lower end, and `closed_form` is the stationary point; each is None if there is none.
    """

    condition: sp.Basic
    derivative: sp.Expr
    left_derivative: sp.Expr | None
    threshold: sp.Basic | None
    closed_form: sp.Expr | None
    _model: "Model" = field(compare=False)
    _steps: tuple[Step, ...] = field(compare=False)

    def latex(self) -> str:
        """All the steps as amsmath, ready to paste."""
        from symmaint.render.derivation import derivation_latex

        return derivation_latex(self)

    def __str__(self) -> str:
        from symmaint.render.derivation import derivation_text

        return derivation_text(self)

    def __repr__(self) -> str:
        from symmaint.formulas.to_text import to_text

        text = to_text(abbreviated(self.condition, shorthands_of(self._model)))
        return f"<Derivation {self._model.name}: {text if len(text) <= 120 else text[:117] + '...'}>"


def shorthands_of(model: "Model") -> dict[str, sp.Expr]:
    """The model's shorthands that are free of its decisions, in the form in which derivations hold them."""
    goal = model._goal
    facts, decided = facts_of(goal.domain()), {decision.variable for decision in goal.decisions}
    usable = {name: meaning for name, meaning in model._shorthands.items() if free_symbols(meaning).isdisjoint(decided)}
    taken = {parameter.name for parameter in goal.parameters}
    return {n: attempt(lambda m=m: carry_out(m, facts)) or m for n, m in usable.items() if n not in taken}  # type: ignore[misc]


def derive(model: "Model", lifetime: Lifetime | str | None) -> Derivation:
    goal, life, shorthands = model._goal, as_lifetime(lifetime), shorthands_of(model)
    needs_lifetime = not functions_needed(goal.objective).isdisjoint(LIFETIME_FUNCTIONS)
    binding = Binding(life._exact()) if life and needs_lifetime else Binding()
    arguments = [
        Argument(derive_condition(goal, d), model._symbol, binding, str(life)) for d in reversed(goal.decisions)
    ]
    main = arguments[0]
    steps = [_objective_step(model, main, shorthands)]
    for argument in arguments:
        suffix = f" for {argument.x}" if len(arguments) > 1 else ""
        steps += [replace(step, title=step.title + suffix) for step in argument.steps()]
    steps = [_abbreviated_step(step, shorthands) for step in steps]
    used = {name.name for step in steps for formula in step.formulas for name in free_symbols(formula)}
    definitions = [sp.Eq(symbol(name), meaning, evaluate=False) for name, meaning in shorthands.items() if name in used]
    if definitions:
        steps.insert(1, Step("Shorthands", ("Here",), tuple(definitions)))
    if optima := sorted(goal.objective.atoms(Optimum), key=str):
        steps.insert(1 + bool(definitions), _optima_step(optima, shorthands))
    restore = model._in_callers_symbols
    found = (main.left_derivative, main.threshold, main.closed_form)
    return Derivation(
        restore(main.condition.relation),
        restore(main.condition.change),
        *(None if formula is None else restore(formula) for formula in found),
        model,
        tuple(steps),
    )


def _abbreviated_step(step: Step, shorthands: dict[str, sp.Expr]) -> Step:
    words = tuple(word if isinstance(word, str) else abbreviated(word, shorthands) for word in step.words)
    return Step(step.title, words, tuple(abbreviated(formula, shorthands) for formula in step.formulas))


def _objective_step(model: "Model", argument: Argument, shorthands: dict[str, sp.Expr]) -> Step:
    goal = model._goal
    words: Words = ("Maximise" if goal.maximize else "Minimise", ", over ")
    for index, decision in enumerate(goal.decisions):
        bounds = decision.bounds()
        words += (
            " and " * bool(index) + "the integers " * decision.integer,
            sp.And(*bounds) if bounds else decision.variable,
        )
    written, done = (abbreviated(form, shorthands) for form in (goal.objective, argument.condition.objective))
    used_shorthand = done != argument.condition.objective
    formulas = [sp.Eq(argument.named(), done, evaluate=False)]
    if written != done and not used_shorthand:  # the sums and integrals are how the policy is described
        formulas.insert(0, sp.Eq(argument.named(), written, evaluate=False))
    return Step("Objective", (*words, ","), tuple(formulas))


def _optima_step(optima: list[Optimum], shorthands: dict[str, sp.Expr]) -> Step:
    words: Words = ()
    formulas = []
    for index, node in enumerate(optima):
        goal = node.goal
        what = (
            f"the best {node.decision} for"
            if node.decision
            else f"the {'greatest' if goal.maximize else 'least'} value of"
        )
        which = "" if len(optima) == 1 else f" ({index + 1})"
        words += (" and " * bool(index), node, f" is {what} the objective{which}")
        objective = attempt(lambda goal=goal: carry_out(goal.objective, facts_of(goal.domain())))  # type: ignore[misc]
        formulas.append(abbreviated(objective or goal.objective, shorthands))
    return Step("Inner optima", ("The constant ", *words, ":"), tuple(formulas))
