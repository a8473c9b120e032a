"""Plots of what the bench instruments found, and of their budgets."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mwcal.instruments import (
    ErrorBudget,
    MatchCheck,
    ScalarResult,
    SlidingResult,
    SlottedLineResult,
)
from mwcal.instruments.reduced import Reduced
from mwcal.networks.arrays import decibels, parameter_indices
from mwcal.networks.build import is_simulated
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
from mwcal.uncertainty import UncertainNetwork
from mwcal.units import show


def plot_reduction(result: Reduced) -> Figure:
    """The standing wave with its fit, the circle on the Smith chart, or magnitudes with bounds.

    Of several frequencies, the middle one's standing wave or circle is shown.
    """
    figure = new_figure(10, 4)
    if isinstance(result, ScalarResult | MatchCheck):
        _magnitudes(figure.add_subplot(), result)
        simulated = result.simulated
    else:
        measured = result if isinstance(result, UncertainNetwork) else result.measured
        network, (left, right) = measured.network, figure.subplots(1, 2, width_ratios=(3, 2))
        middle, simulated = len(network) // 2, is_simulated(network)
        at = show(network.f[middle], "frequency")
        if isinstance(result, SlottedLineResult) and result.scans[middle] is not None:
            _standing_wave(left, result, middle, f"Standing wave at {at}")
        else:
            _sweep(left, measured)
        smith_chart(right)
        if isinstance(result, SlidingResult):
            _circle(right, result, middle)
            right.set_title(f"Readings at {at}", fontsize=11)
        else:
            gamma = network.s[:, 0, 0]
            right.plot(gamma.real, gamma.imag, color=MEASURED, **markers_if_sparse(len(gamma)))
            right.set_title("Reflection", fontsize=11)
    if simulated:
        figure.suptitle("simulated", x=0.99, ha="right", color=MUTED, fontsize=9)
    return figure


def _standing_wave(axes: Axes, result: SlottedLineResult, point: int, title: str) -> None:
    for scan, name, colour in (
        (result.short_scans[point], "short", MUTED),
        (result.scans[point], "load", MEASURED),
    ):
        if scan is not None:
            x = np.linspace(scan.position.min(), scan.position.max(), 600)
            axes.plot(1e3 * scan.position, scan.reading, "o", ms=3.5, color=colour, label=name)
            axes.plot(1e3 * x, scan.curve(x), lw=1, color=colour, label=f"fit to the {name}")
    style(axes, "reading / largest", f"{title}: VSWR {result.vswr[point]:.4g}")
    axes.set(xlabel="Position (mm)", ylim=(-0.03, 1.2))
    axes.legend(ncols=4, loc="upper center", fontsize=8, frameon=False)


def _sweep(axes: Axes, measured: UncertainNetwork) -> None:
    x, (low, high) = frequency_axis(axes, measured.network.f), measured.s.db_interval()
    levels = decibels(measured.s.value)
    floor = max(levels.min() - 10, -100)
    for name, at in parameter_indices(measured.network.nports).items():
        if name != "S12":
            (line,) = axes.plot(
                x, levels[:, *at].clip(floor), label=name, **markers_if_sparse(len(x))
            )
            band = low[:, *at].clip(floor), high[:, *at].clip(floor)
            axes.fill_between(x, *band, color=line.get_color(), alpha=0.2)
    style(axes, "dB", "Magnitude, with its 95 % interval")
    axes.legend(fontsize=9, frameon=False)


def _circle(axes: Axes, result: SlidingResult, point: int) -> None:
    centre, readings = result.centre[point], result.readings[point]
    rim = centre + result.radius[point] * np.exp(2j * np.pi * np.linspace(0, 1, 241))
    s11 = result.measured.network.s[point, 0, 0]
    axes.plot(rim.real, rim.imag, color=EXPECTED, lw=1, label="fit")
    axes.plot(readings.real, readings.imag, "o", ms=4, color=MEASURED, label="readings")
    axes.plot(centre.real, centre.imag, "+", color=EXPECTED, label="centre")
    axes.plot(s11.real, s11.imag, "x", color=ALERT, label="S11")
    axes.legend(ncols=4, loc="upper center", bbox_to_anchor=(0.5, 0), fontsize=8, frameon=False)


def _magnitudes(axes: Axes, result: ScalarResult | MatchCheck) -> None:
    x = frequency_axis(axes, result.frequency)
    look = markers_if_sparse(len(x))
    if isinstance(result, MatchCheck):
        band = max(result.limit - result.guard_band, 0), result.limit + result.guard_band
        axes.plot(x, result.reading, color=MEASURED, label="reading", **look)
        axes.axhline(result.limit, color=ALERT, lw=1, label="limit")
        axes.axhspan(*band, color=ALERT, alpha=0.12, lw=0, label="undecided")
        style(axes, "|Γ|", f"Verdict: {result.verdict}")
    else:
        axes.plot(x, result.magnitude.value, color=MEASURED, label="reading", **look)
        axes.fill_between(x, *result.bounds, color=MEASURED, alpha=0.2, label="bounds")
        style(axes, "|Γ|", "Magnitude of the reflection")
    axes.set_ylim(bottom=0)
    axes.legend(fontsize=9, frameon=False)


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
