"""What is optimised, over what. A goal's optimum can itself stand in a formula."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.latex import LatexPrinter

from symmaint.symbolic.functions import generic_names
from symmaint.symbolic.substitution import free_symbols, rewrite, substitute

# What each word says of a function's derivative.
TRENDS = {"increasing": ">", "nondecreasing": ">=", "decreasing": "<", "nonincreasing": "<="}


@dataclass(frozen=True)
class Decision:
    """A decision variable and its domain. The ends may depend on parameters."""

    variable: sp.Symbol
    low: sp.Expr = sp.S.Zero
    high: sp.Expr = sp.oo
    low_included: bool = False
    high_included: bool = False
    integer: bool = False

    @property
    def name(self) -> str:
        return str(self.variable.name)

    def bounds(self, strict: bool = False) -> list[sp.Basic]:
        """The domain as inequalities; with `strict`, its interior."""
        found = []
        if self.low != -sp.oo:
            found.append((sp.Ge if self.low_included and not strict else sp.Gt)(self.variable, self.low))
        if self.high != sp.oo:
            found.append((sp.Le if self.high_included and not strict else sp.Lt)(self.variable, self.high))
        return found


@dataclass(frozen=True)
class Assumptions:
    """What is known of the symbols: each is a positive real unless it is named in `signed`."""

    relations: tuple[sp.Basic, ...] = ()
    integers: frozenset[sp.Symbol] = frozenset()
    signed: frozenset[sp.Symbol] = frozenset()
    trends: frozenset[tuple[str, str]] = frozenset()  # a generic function's name and a key of TRENDS

    def __or__(self, other: "Assumptions") -> "Assumptions":
        relations = tuple(dict.fromkeys(self.relations + other.relations))
        return Assumptions(
            relations, self.integers | other.integers, self.signed | other.signed, self.trends | other.trends
        )

    def about(self, symbols: frozenset[sp.Symbol]) -> "Assumptions":
        """What is known of these symbols alone."""
        relations = tuple(relation for relation in self.relations if free_symbols(relation) <= symbols)
        return Assumptions(relations, self.integers & symbols, self.signed & symbols, self.trends)

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Assumptions":
        """The same knowledge after symbols are renamed or given values."""

        def renamed(symbols: frozenset[sp.Symbol]) -> frozenset[sp.Symbol]:
            return frozenset(new for old in symbols if (new := values.get(old, old)).is_Symbol)

        relations = (substitute(relation, values) for relation in self.relations)
        kept = tuple(relation for relation in relations if relation != sp.true)
        return Assumptions(kept, renamed(self.integers), renamed(self.signed), self.trends)


@dataclass(frozen=True)
class Goal:
    """An objective, its direction, its decision variables (an integer one first) and its parameters' ranges."""

    objective: sp.Expr
    decisions: tuple[Decision, ...]
    maximize: bool = False
    ranges: Assumptions = Assumptions()

    @property
    def loss(self) -> sp.Expr:
        """What is minimised."""
        return -self.objective if self.maximize else self.objective

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        ends = [end for decision in self.decisions for end in (decision.low, decision.high)]
        found = free_symbols(sp.Tuple(self.objective, *ends)) - {decision.variable for decision in self.decisions}
        return tuple(sorted(found, key=str))

    def domain(self, interior_of: Decision | None = None) -> Assumptions:
        """The parameters' ranges together with the decisions' domains."""
        bounds = [bound for d in self.decisions for bound in d.bounds(strict=d == interior_of and not d.integer)]
        integers = frozenset(d.variable for d in self.decisions if d.integer)
        return self.ranges | Assumptions(tuple(bounds), integers, frozenset(d.variable for d in self.decisions))

    def changed(self, change: "Callable[[Goal], Goal]") -> "Goal":
        """This goal with `change` applied to it and to every goal whose optimum its objective holds."""
        return change(replace(self, objective=change_goals(self.objective, change)))

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Goal":
        decisions = tuple(
            replace(
                d,
                variable=values.get(d.variable, d.variable),
                low=substitute(d.low, values),
                high=substitute(d.high, values),
            )
            for d in self.decisions
        )
        return Goal(substitute(self.objective, values), decisions, self.maximize, self.ranges.substituted(values))


class _GoalAtom(sp.Atom):
    """Carries a goal through sympy, which must not look inside: the decision variables are bound there."""

    __slots__ = ("goal",)

    def __new__(cls, goal: Goal) -> "_GoalAtom":
        atom = super().__new__(cls)
        atom.goal = goal
        return atom

    def __getnewargs__(self) -> tuple[Goal]:
        return (self.goal,)

    def _hashable_content(self) -> tuple[sp.Basic, ...]:
        goal = self.goal
        ends = [sp.Tuple(d.variable, d.low, d.high, d.low_included, d.high_included, d.integer) for d in goal.decisions]
        return (goal.loss, sp.Tuple(*ends), sp.Tuple(*goal.ranges.relations))

    def _sympystr(self, printer: object) -> str:
        return "goal"


class Optimum(sp.Expr):
    """The best value of a goal's objective, or the best value of one of its decisions.

    It is a function of the goal's parameters, so that substitution reaches them. `label` is the name that it prints as.
    """

    is_commutative = True
    is_number = False

    @classmethod
    def of(cls, goal: Goal, label: str, decision: str = "") -> "Optimum":
        return cls(_GoalAtom(goal), Str(label), Str(decision), *goal.parameters)

    @property
    def goal(self) -> Goal:
        return self.args[0].goal

    @property
    def label(self) -> str:
        return str(self.args[1].name)

    @property
    def decision(self) -> str:
        """The decision's name, or "" for the objective."""
        return str(self.args[2].name)

    @property
    def arguments(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self.goal.parameters, self.args[3:], strict=True))

    def _eval_is_extended_real(self) -> bool:
        return True

    def _sympystr(self, printer: object) -> str:
        return self.label

    def _latex(self, printer: LatexPrinter) -> str:
        return str(printer.doprint(sp.Symbol(self.label)))


def change_goals(expr: sp.Basic, change: Callable[[Goal], Goal]) -> sp.Basic:
    """`expr` with `change` applied to every goal whose optimum it holds, however deep."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Optimum):
            return node
        return substitute(Optimum.of(node.goal.changed(change), node.label, node.decision), node.arguments)

    return rewrite(expr, rule) if expr.has(Optimum) else expr


@lru_cache(maxsize=16384)
def functions_needed(expr: sp.Basic) -> frozenset[str]:
    """The names of the generic functions in `expr` and in the goals whose optima it holds."""
    return generic_names(expr).union(*(functions_needed(node.goal.objective) for node in expr.atoms(Optimum)))
