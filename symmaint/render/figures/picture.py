"""A chart as a LaTeX picture, so that a report is one file and its figures are lettered in its own fonts.

matplotlib's pgf output needs packages that a small TeX installation lacks. Here paths are PDF operators, which the
report's \\paths hands to the engine.
"""

import math
import textwrap
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path

from symmaint.render.escaping import latex_text
from symmaint.render.figures.chart import Chart, Label
from symmaint.render.figures.drawing import drawn, letter, styled

_OPERATORS = {Path.MOVETO: "m", Path.LINETO: "l", Path.CURVE4: "c"}
_ANCHORS = {"left": "l", "center": "c", "right": "r"}


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.2f}".rstrip("0").rstrip(".") for value in values)


class _Renderer(RendererBase):
    """One unit is a PostScript point. `formulas` has the LaTeX for the texts that stand for formulas."""

    def __init__(self, width: float, height: float, formulas: dict[int, str]) -> None:
        super().__init__()
        self.size, self.formulas = (width, height), formulas
        self.measurer = RendererAgg(1, 1, 720)
        self.paths: list[str] = []
        self.texts: list[str] = []

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.size

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: bool) -> tuple[float, ...]:
        return tuple(length / 10 for length in self.measurer.get_text_width_height_descent(s, prop, ismath))

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        stroked = gc.get_linewidth() > 0 and gc.get_rgb()[3] > 0
        filled = rgbFace is not None and (len(rgbFace) == 3 or rgbFace[3] > 0)
        page = None if filled else (-10, -10, self.size[0] + 10, self.size[1] + 10)
        steps = [
            "h" if code == Path.CLOSEPOLY else f"{_numbers(*points)} {_OPERATORS[code]}"
            for points, code in path.iter_segments(transform, clip=page, simplify=not filled and path.should_simplify)
        ]
        if not steps or not (stroked or filled):
            return
        state = ["q 1 j"]
        if (box := gc.get_clip_rectangle()) is not None:
            state.append(f"{_numbers(*box.bounds)} re W n")
        if stroked:
            offset, dashes = gc.get_dashes()
            state.append(f"{_numbers(*gc.get_rgb()[:3])} RG {_numbers(gc.get_linewidth())} w")
            state += [f"[{_numbers(*dashes)}] {_numbers(offset)} d"] if dashes else []
        if filled:
            state.append(f"{_numbers(*rgbFace[:3])} rg")
        self.paths.append(" ".join([*state, *steps, "B" if stroked and filled else "S" if stroked else "f", "Q"]))

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: bool = False, mtext: Any = None
    ) -> None:
        # LaTeX's letters have other widths than those measured, so each text keeps the end that it is aligned by.
        anchor = _ANCHORS[mtext.get_horizontalalignment()] if mtext is not None else "l"
        shift = self.get_text_width_height_descent(s, prop, ismath)[0] * {"l": 0, "c": 0.5, "r": 1}[anchor]
        x, y = x + shift * math.cos(math.radians(angle)), y + shift * math.sin(math.radians(angle))
        box = rf"\makebox[0pt][{anchor}]{{{self.formulas.get(id(mtext)) or latex_text(s)}}}"
        box = rf"\turned{{{angle:g}}}{{{box}}}" if angle else box
        self.texts.append(rf"\put({_numbers(x)},{_numbers(y)}){{{box}}}")


def picture(chart: Chart) -> str:
    formulas: dict[int, str] = {}
    labelled = []  # kept alive, so that no id is used twice

    def lettering(target: Any, label: Label) -> None:
        letter(target, label)
        labelled.append(target)
        if not isinstance(label, str) and target.get_parse_math():
            formulas[id(target)] = "$" + label.inline.replace(r"\text{ and }", r",\ ") + "$"
            target.set_path_effects([])

    with styled():
        figure = drawn(chart, lettering)
        figure.set_dpi(72)
        figure.patch.set_visible(False)
        renderer = _Renderer(figure.bbox.width, figure.bbox.height, formulas)
        figure.draw(renderer)
    return "\n".join(
        [
            rf"\begin{{picture}}({_numbers(renderer.size[0])},{_numbers(renderer.size[1])})",
            r"\put(0,0){\paths{",
            textwrap.fill(" ".join(renderer.paths), 120, break_on_hyphens=False) + "}}",
            *renderer.texts,
            r"\end{picture}",
        ]
    )
