"""Plots of what the bench instruments found, and of their budgets."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mwcal.instruments import ErrorBudget
from mwcal.instruments.kinds import presentation_of
from mwcal.instruments.panels import Panel, Role
from mwcal.report.figures import (
    ALERT,
    EXPECTED,
    MEASURED,
    MUTED,
    frequency_axis,
    literal,
    markers_if_sparse,
    new_figure,
    smith_chart,
    style,
)
from mwcal.units import show

_COLOURS: dict[Role | None, str] = {
    "measured": MEASURED,
    "expected": EXPECTED,
    "alert": ALERT,
    "muted": MUTED,
}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"lw": 1},
    "dots": {"ls": "", "marker": "o", "ms": 3.5},
    "plus": {"ls": "", "marker": "+"},
    "cross": {"ls": "", "marker": "x"},
}


_LEGENDS: dict[str, dict[str, Any]] = {
    "frequency": {"fontsize": 9},
    "position": {"fontsize": 8, "ncols": 4, "loc": "upper center"},
    "smith": {"fontsize": 8, "ncols": 4, "loc": "upper center", "bbox_to_anchor": (0.5, 0)},
}


def plot_reduction(result: object) -> Figure:
    """The standing wave with its fit, the circle on the Smith chart, or magnitudes with bounds.

    Of several frequencies, the middle one's standing wave or circle is shown.
    """
    presentation, figure = presentation_of(result), new_figure(10, 4)
    panels = presentation.panels()
    widths = [2 if panel.axis == "smith" else 3 for panel in panels]
    (row,) = figure.subplots(1, len(panels), width_ratios=widths, squeeze=False)
    for axes, panel in zip(row, panels, strict=True):
        _draw_panel(axes, panel)
    if presentation.simulated:
        figure.suptitle("simulated", x=0.99, ha="right", color=MUTED, fontsize=9)
    return figure


def _draw_panel(axes: Axes, panel: Panel) -> None:
    if panel.axis == "smith":
        smith_chart(axes)
    for curve in panel.curves:
        x = curve.x
        if panel.axis == "frequency":
            x = frequency_axis(axes, x)
        elif panel.axis == "position":
            x = 1e3 * x
            axes.set_xlabel("Position (mm)")
        look = _STYLES.get(curve.style, markers_if_sparse(len(x)))
        (line,) = axes.plot(x, curve.y, color=_COLOURS.get(curve.role), label=curve.label, **look)
        if curve.band is not None:
            low, high = curve.band
            axes.fill_between(
                x, low, high, color=line.get_color(), alpha=0.2, label=curve.band_label
            )
    if panel.limit is not None:
        axes.axhline(panel.limit.level, color=ALERT, lw=1, label="limit")
        axes.axhspan(*panel.limit.undecided, color=ALERT, alpha=0.12, lw=0, label="undecided")
    if panel.axis == "smith":
        axes.set_title(panel.title, fontsize=11)
    else:
        style(axes, panel.y_label, panel.title)
        axes.set_ylim(*panel.y_range)
    if any(curve.label for curve in panel.curves):
        axes.legend(frameon=False, **_LEGENDS[panel.axis])


def plot_error_budget(budget: ErrorBudget) -> Figure:
    """Each part's worst-case and rms error, under those of the whole instrument."""
    names = ["all together", *budget.worst_case_by_part]
    figure = new_figure(8, 1.4 + 0.4 * len(names))
    axes, rows = figure.add_subplot(), np.arange(len(names))
    worst = [budget.worst_case, *budget.worst_case_by_part.values()]
    axes.barh(rows - 0.18, worst, 0.36, color=EXPECTED, label="worst case")
    axes.barh(
        rows + 0.18, [budget.rms, *budget.rms_by_part.values()], 0.36, color=MEASURED, label="rms"
    )
    size, at = abs(budget.true_value), show(budget.frequency, "frequency")
    style(axes, title=f"Uncorrected, for |{budget.parameter}| = {size:.3g} at {at}")
    axes.set_yticks(rows, [literal(name) for name in names])
    axes.set_xlabel(f"Error in {budget.parameter}")
    axes.invert_yaxis()
    axes.legend(loc="lower right", frameon=False)
    return figure
