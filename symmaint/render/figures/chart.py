"""What a figure shows, in plain numbers. Where a curve has no value, its y is nan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from symmaint.render.maths import Formula

Label = str | Formula
Style = Literal["line", "dots", "printed", "optimum", "guide"]


@dataclass(frozen=True)
class Series:
    """`colour` and `dash` count through the palette. `jumps` are the indices of the points that a jump leads to."""

    x: Sequence[float]
    y: Sequence[float]
    style: Style = "line"
    colour: int = 0
    dash: int = 0
    jumps: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Area:
    label: Label
    x: Sequence[float]
    one: Sequence[float]
    other: Sequence[float]


@dataclass
class Plot:
    x_label: Label
    y_label: Label
    series: list[Series] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    marks: list[tuple[Label, float]] = field(default_factory=list)
    keys: list[tuple[Label, Series]] = field(default_factory=list)  # the legend: a label, and a sample of its style
    log: str = ""
    y_range: tuple[float, float] | None = None
    whole_x: bool = False


@dataclass(frozen=True)
class Chart:
    plots: Sequence[Plot]
    title: str = ""
