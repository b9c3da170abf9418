"""The errors that users see. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymmaintError(Exception):
    """The base of every error that symmaint raises on purpose."""


class InputError(SymmaintError, ValueError):
    """A name, value, formula or file cannot be used as it is."""


class SolveError(SymmaintError):
    """The problem has no optimum, or its digits could not be established."""


class NoOptimum(SolveError):
    """The objective is shown to diverge or to be undefined."""


class FormulaError(InputError):
    """A mistake at a known place in a formula."""

    def __init__(self, reason: str, formula: str = "", position: int = 0) -> None:
        super().__init__(reason, formula, position)
        self.reason, self.formula, self.position = reason, formula, position

    def __str__(self) -> str:
        if not self.formula:
            return self.reason
        start = max(0, self.position - 60)
        shown = "".join(c if c.isprintable() else " " for c in self.formula[start : self.position + 40])
        lead = "..." if start else ""
        tail = "..." if self.position + 40 < len(self.formula) else ""
        return f"{self.reason}\n    {lead}{shown}{tail}\n    {' ' * (len(lead) + self.position - start)}^"


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The sentences that follow "unknown X.": the nearest valid name, and the choices if they are few."""
    choices = list(dict.fromkeys(valid))
    by_case = [choice for choice in choices if _bare(choice) == _bare(name)]
    nearest = by_case or get_close_matches(name[:100], choices, n=1, cutoff=0.5)
    parts = [f"Did you mean '{nearest[0]}'?"] if nearest else []
    if choices and len(choices) <= (12 if nearest else 30):
        parts.append(f"Choose from: {', '.join(choices)}.")
    return " ".join(parts)
