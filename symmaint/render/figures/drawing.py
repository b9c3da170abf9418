"""Draw a chart with matplotlib, whatever the user's own matplotlib settings are."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager, patheffects, ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Patch

from symmaint.render.escaping import romanised, terminal_text
from symmaint.render.figures.chart import Chart, Label, Plot, Series

WIDTH = 6.25  # inches: the LaTeX report's line
# After Okabe and Ito, whose colours those with colour blindness can tell apart. The last is for what has no colour.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f5f00", "#5d3a9b", "#444444")
_DASHES = ("-", (0, (5, 2)), (0, (6, 1.5, 1, 1.5)), (0, (1.5, 1.5)), (0, (9, 2)), (0, (4, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^Dv<"
_FILLS = ("#e9b48c", "#d9eaf5", "#8fbfae", "#f3e3ec", "#cfcfcf", "#f7e9b8")  # they differ in grey too
_LONGEST_LABEL = 48
_SETTINGS = {
    "font.size": 9,
    "font.family": "DejaVu Sans",
    "axes.labelsize": 10,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.scale_dashes": False,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "mathtext.fontset": "cm",
    "svg.fonttype": "none",
    "svg.hashsalt": "symmaint",
    "pdf.fonttype": 42,
}

Lettering = Callable[[Any, Label], None]  # puts a label into a matplotlib Text


@contextmanager
def styled() -> Iterator[None]:
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    with mpl.rc_context(defaults | _SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that only the browser has; an axis with nothing on it
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def shortened(text: str, most: int = _LONGEST_LABEL) -> str:
    return terminal_text(text if len(text) <= most else text[: most - 1] + "…")


def letter(target: Any, label: Label) -> None:
    """Text stays text. A formula is set as mathematics if matplotlib can, and else as its plain form."""
    if not isinstance(label, str) and label.width < 200:
        tex = re.sub(r"\\([lg])e\b", r"\\\1eq", label.inline).replace(r"\text{ and }", r",\ ")
        try:
            MathTextParser("path").parse(f"${tex}$")
        except (ValueError, RecursionError):
            pass
        else:  # drawn as outlines, since a reader has none of matplotlib's mathematical fonts
            target.set(text=f"${tex}$", parse_math=True, path_effects=[patheffects.Normal()])
            target.set_fontsize(1.15 * target.get_fontsize())
            return
    target.set(text=shortened(label if isinstance(label, str) else label.text), parse_math=False)


def _style(series: Series) -> dict[str, Any]:
    colour = _COLOURS[series.colour]
    marker = {"color": colour, "linestyle": "none", "markersize": 5.5, "marker": "o", "zorder": 3, "clip_on": False}
    styles: dict[str, dict[str, Any]] = {
        "line": {"color": colour, "linestyle": _DASHES[series.dash % len(_DASHES)], "linewidth": 1.4},
        "dots": marker | {"marker": _MARKERS[series.dash % len(_MARKERS)], "markersize": 3.2, "clip_on": True},
        "printed": marker | {"markerfacecolor": "white"},
        "optimum": marker | {"marker": "D", "zorder": 4},
        "guide": {"color": colour, "linestyle": (0, (4, 3)), "linewidth": 0.8},
    }
    return styles[series.style]


def _draw_series(axes: Any, series: Series) -> None:
    x, y = list(series.x), list(series.y)
    for index in sorted(series.jumps, reverse=True):
        ends = slice(index - 1, index + 1)
        axes.plot(x[ends], y[ends], color=_COLOURS[series.colour], linewidth=0.7, linestyle=(0, (1, 1.5)))
        x.insert(index, math.nan)
        y.insert(index, math.nan)
    axes.plot(x, y, **_style(series))


def _draw_plot(axes: Any, plot: Plot, lettering: Lettering) -> list[tuple[Label, Any]]:
    """Returns the entries for the legend."""
    keys = [(label, Line2D([], [], **_style(series))) for label, series in plot.keys]
    fills = dict(zip(dict.fromkeys(area.label for area in plot.areas), _FILLS, strict=False))
    for area in plot.areas:
        axes.fill_between(area.x, area.one, area.other, facecolor=fills[area.label], edgecolor="none")
    keys += [(label, Patch(facecolor=fill, edgecolor="#888888", linewidth=0.4)) for label, fill in fills.items()]
    for series in plot.series:
        _draw_series(axes, series)
    for letter_of_axis, axis, set_scale in (("x", axes.xaxis, axes.set_xscale), ("y", axes.yaxis, axes.set_yscale)):
        drawn = [value for series in plot.series for value in getattr(series, letter_of_axis) if value > 0]
        if letter_of_axis in plot.log and drawn:
            set_scale("log")
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if max(drawn) < 1000 * min(drawn) else (1,)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_locator(ticker.NullLocator())
        else:
            whole = plot.whole_x and axis is axes.xaxis
            axis.set_major_locator(
                ticker.MaxNLocator(
                    4 if axis is axes.xaxis and axes.get_gridspec().ncols > 1 else 6,
                    steps=(1, 2, 5, 10),
                    integer=whole,
                    min_n_ticks=3,
                )
            )
    if plot.y_range:
        axes.set_ylim(plot.y_range)
    if plot.areas:
        axes.margins(x=0)
        if "y" not in plot.log and axes.dataLim.y0 == 0:
            axes.set_ylim(bottom=0)
    low, high = axes.get_xlim()
    for label, place in plot.marks:
        if low <= place <= high:
            axes.axvline(place, color=_COLOURS[-1], linewidth=0.5, linestyle=(0, (3, 3)))
            lettering(axes.text(place, 1.02, "", transform=axes.get_xaxis_transform(), ha="center", va="bottom"), label)
    lettering(axes.xaxis.label, plot.x_label)
    lettering(axes.yaxis.label, plot.y_label)
    return keys


def _legend(figure: Figure, keys: list[tuple[Label, Any]], lettering: Lettering) -> None:
    """One for all panels, below them, in as many columns as fit."""
    for columns in dict.fromkeys(math.ceil(len(keys) / rows) for rows in range(1, len(keys) + 1)):
        legend = figure.legend(
            [handle for _, handle in keys],
            ["-"] * len(keys),
            loc="outside lower center",
            ncols=columns,
            columnspacing=1.4,
        )
        for target, (label, _) in zip(legend.get_texts(), keys, strict=True):
            lettering(target, label)
        if columns == 1 or legend.get_window_extent().width < 0.96 * figure.bbox.width:
            rows = math.ceil(len(keys) / columns)
            figure.set_figheight(figure.get_figheight() + 0.1 + 0.2 * rows)
            return
        legend.remove()


def drawn(chart: Chart, lettering: Lettering = letter, narrow: bool = False) -> Figure:
    """Call it, and save the figure, inside `styled`. If `narrow`, the panels are stacked to suit a phone."""
    count = len(chart.plots)
    columns = 1 if narrow else 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width = 3.7 if narrow else WIDTH if count > 1 or chart.title else 5.0
    height = rows * (2.3 if narrow else (3.0, 2.6, 2.1)[columns - 1]) + 0.5 * bool(chart.title)
    figure = Figure(figsize=(width, height), layout="constrained")
    keys: list[tuple[Label, Any]] = []
    for index, plot in enumerate(chart.plots):
        for label, handle in _draw_plot(figure.add_subplot(rows, columns, index + 1), plot, lettering):
            keys += [(label, handle)] if all(label != known for known, _ in keys) else []
    if keys:
        _legend(figure, keys, lettering)
    if chart.title:
        figure.suptitle(chart.title, parse_math=False, fontsize=9)
    return figure


def _with_known_glyphs(text: str) -> str:
    known = font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap()
    runs = groupby(text, lambda character: ord(character) in known or character == "\n")
    return "".join("".join(run) if is_known else romanised("".join(run)) for is_known, run in runs)


def image(chart: Chart, form: str, narrow: bool = False) -> bytes:
    """`form` is png, svg or pdf. The same chart gives the same bytes."""
    undated = {"png": {"Software": None}, "pdf": {"CreationDate": None}}
    metadata = undated.get(form, dict.fromkeys(("Creator", "Date", "Format", "Type")))
    with styled():
        figure, output = drawn(chart, narrow=narrow), io.BytesIO()
        for target in figure.findobj(mpl.text.Text) if form != "svg" else ():
            target.set_text(_with_known_glyphs(target.get_text()))
        figure.savefig(output, format=form, dpi=200, metadata=metadata)
    return output.getvalue()
