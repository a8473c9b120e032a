"""Plots of S-parameters against their expected values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mwcal.compare import Residuals
from mwcal.networks.arrays import Array, Complex, Real, decibels
from mwcal.report.figures import (
    ALERT,
    EXPECTED,
    MEASURED,
    RESIDUAL,
    frequency_axis,
    literal,
    markers_if_sparse,
    new_figure,
    smith_chart,
    style,
)


def _level(values: Array) -> Real:
    return np.where(abs(values) > 1e-10, decibels(values), np.nan)


def _phase(values: Array) -> Real:
    return np.where(abs(values) > 1e-10, np.degrees(np.angle(values)), np.nan)


def _at_least(axes: Axes, span: float) -> None:
    """Keep round-off from being magnified into a trace."""
    low, high = axes.get_ylim()
    if high - low < span:
        axes.set_ylim((low + high - span) / 2, (low + high + span) / 2)
    axes.ticklabel_format(axis="y", useOffset=False)


def _plot_traces(
    panels: list[Axes], name: str, frequency: Real, traces: Mapping[str, Complex]
) -> None:
    """Magnitude, phase and the complex plane, for one trace or for measured and expected."""
    magnitude, phase, plane = panels
    x = frequency_axis(magnitude, frequency)
    frequency_axis(phase, frequency)
    smith_chart(plane, max(1.0, *(float(abs(values).max()) for values in traces.values())))
    looks = [(MEASURED, "-"), (EXPECTED, "--")]
    for (label, values), (colour, dashes) in zip(traces.items(), looks, strict=False):
        look: dict[str, Any] = markers_if_sparse(len(x)) | {
            "color": colour,
            "ls": dashes,
            "lw": 1.3,
        }
        magnitude.plot(x, _level(values), label=literal(label), **look)
        phase.plot(x, _phase(values), **look)
        plane.plot(values.real, values.imag, **look)
        plane.plot(values.real[0], values.imag[0], "o", color=colour, markersize=4)
    style(magnitude, "dB", f"{name} magnitude")
    style(phase, "degrees", f"{name} phase")
    _at_least(magnitude, 0.02)
    _at_least(phase, 0.2)
    plane.set_title("Smith chart (dot: lowest frequency)", fontsize=10)
    magnitude.legend(fontsize=9)


def plot_parameter(name: str, frequency: Real, values: Complex, label: str) -> Figure:
    """One parameter with nothing to compare it with."""
    figure = new_figure(11, 3.2)
    _plot_traces(list(figure.subplots(1, 3)), name, frequency, {label: values})
    return figure


def plot_residuals(name: str, residuals: Residuals, limit: float | None, label: str) -> Figure:
    """One parameter and its design above; the three residuals below."""
    figure = new_figure(11, 6)
    above, (level, phase, error) = figure.subplots(2, 3, height_ratios=[1.25, 1])
    traces = {label: residuals.measured, "design": residuals.expected}
    _plot_traces(list(above), name, residuals.frequency, traces)
    kind = "Magnitude" if residuals.magnitude_only else "Complex"
    for axes, values, unit, title in [
        (level, residuals.db, "dB", "Level residual"),
        (phase, residuals.phase_deg, "degrees", "Phase residual"),
        (error, residuals.error, "linear", f"{kind} difference"),
    ]:
        x = frequency_axis(axes, residuals.frequency)
        axes.plot(x, values, color=RESIDUAL, lw=1, **markers_if_sparse(len(x)))
        style(axes, unit, title)
        if np.isnan(values).all():
            axes.set_axis_off()
            axes.text(0.5, 0.5, "not compared", ha="center", transform=axes.transAxes)
    if limit is not None:
        error.axhline(limit, color=ALERT, ls="--", lw=1, label="limit")
        error.legend(fontsize=9)
    error.set_ylim(bottom=0)
    return figure
