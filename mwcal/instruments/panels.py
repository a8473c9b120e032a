"""Plots as data. An instrument describes them, and `report` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mwcal.networks.arrays import Array, Real

#: What a curve stands for, which decides its colour.
Role = Literal["measured", "expected", "alert", "muted"]


@dataclass(frozen=True, eq=False)
class Curve:
    """Values against the panel's axis; on a Smith chart, real and imaginary parts."""

    x: Real
    y: Real
    label: str = ""
    #: None gives each such curve a colour of its own.
    role: Role | None = None
    #: A "trace" is a line that also shows its points where they are few.
    style: Literal["trace", "line", "dots", "plus", "cross"] = "trace"
    #: The ends of a band about it, and their own entry in the legend.
    band: tuple[Array, Array] | None = None
    band_label: str = ""


@dataclass(frozen=True, eq=False)
class Limit:
    """A level across the whole panel, with the band within which a reading is undecided."""

    level: float
    undecided: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes. Frequencies are in Hz, and positions in metres."""

    title: str
    axis: Literal["frequency", "position", "smith"]
    curves: Sequence[Curve]
    y_label: str = ""
    y_range: tuple[float | None, float | None] = (None, None)
    limit: Limit | None = None
