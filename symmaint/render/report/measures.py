"""How wide a table's entries will be in the LaTeX report, in points. The estimates err on the wide side."""

import textwrap
from collections.abc import Sequence

from symmaint.render.blocks import Code, Link, Mark, Number, Strong, Table, Verdict, Word, Words
from symmaint.render.escaping import settable
from symmaint.render.maths import Formula

_GAP = 9.0  # between two columns
_SMALL = 0.94  # tables are set in 10 pt
_BOLD = 1.16
_DIGITS_IN_A_LINE = 26
_WIDTHS = dict.fromkeys("0123456789/_", 5.0) | dict.fromkeys(".,:;'!il", 2.8) | dict.fromkeys(" fjrst()", 4.0)
_WIDTHS |= dict.fromkeys("abcdeghknopquvxyz", 5.6) | dict.fromkeys("-+=<>wm", 8.4)


def digit_lines(number: str) -> list[str]:
    return textwrap.wrap(number, _DIGITS_IN_A_LINE, break_on_hyphens=False) or [""]


def _text(text: str) -> float:
    return sum(_WIDTHS.get(character, 10.3) for character in settable(text))


def _word(word: Word) -> float:
    if isinstance(word, Formula):
        return _SMALL * word.width
    if isinstance(word, Number):
        printed = max(map(_text, digit_lines(word.printed)))
        computed = 0 if word.verdict in ("agrees", "") else _BOLD * max(map(_text, digit_lines(word.computed)))
        return max(printed, computed)
    if isinstance(word, Verdict):
        return _BOLD * _text(word.verdict) + 14
    if isinstance(word, Code | Link | Mark | Strong):
        return _BOLD * _text(word.text)
    return _text(word)


def extent(words: Words) -> float:
    return sum(map(_word, words))


def column_gap(table: Table) -> float:
    """It has room for the marks that stand out to the right of cells."""
    cells = [word for row in table.rows for words in row for word in words if isinstance(word, Number)]
    marks = (4.2 * len(cell.marks) + 7 * (cell.verdict in ("last-digit", "undecided")) for cell in cells)
    return max(_GAP, 5 + max(marks, default=0))


def column_widths(table: Table) -> Sequence[float]:
    return [1 + max(map(extent, column)) for column in zip(*filter(None, [table.head, *table.rows]), strict=True)]


def table_width(table: Table) -> float:
    return sum(column_widths(table)) + column_gap(table) * len(table.columns)
