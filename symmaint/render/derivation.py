"""A derivation's steps for the terminal and as amsmath."""

import textwrap
from collections.abc import Callable, Mapping

import sympy as sp

from symmaint.formulas.to_latex import display_latex, to_latex
from symmaint.formulas.to_text import to_text
from symmaint.models.argument import Step, Words
from symmaint.models.derivation import Derivation
from symmaint.render.escaping import latex_text, terminal_text

WIDTH = 100


def sentence(words: Words, prose: Callable[[str], str], formula: Callable[[sp.Basic], str]) -> str:
    return "".join(prose(word) if isinstance(word, str) else formula(word) for word in words)


def wrapped(text: str, indent: int, hanging: int = 0) -> str:
    first, later = " " * indent, " " * (indent + hanging)
    return textwrap.fill(
        text, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False, break_long_words=False
    )


def derivation_text(derivation: Derivation) -> str:
    model = derivation._model
    lines = [terminal_text(f"{model.name}: {model.description}" if model.description else model.name)]
    for step in derivation._steps:
        lines += ["", step.title, wrapped(sentence(step.words, terminal_text, to_text), 2)]
        lines += [wrapped(to_text(formula), 6, 4) for formula in step.formulas]
    return "\n".join(lines)


def step_latex(step: Step, notation: Mapping[str, str]) -> str:
    words = sentence(step.words, latex_text, lambda formula: f"${to_latex(formula, notation)}$")
    return "\n".join([words, *(display_latex(formula, notation) for formula in step.formulas)])


def derivation_latex(derivation: Derivation) -> str:
    return "\n".join(f"% {step.title}\n{step_latex(step, derivation._model._notation)}" for step in derivation._steps)
