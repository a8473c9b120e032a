"""Plots and tables of an uncertainty budget."""

import numpy as np
from matplotlib.figure import Figure

from mwcal.measurement.measurement import Measurement
from mwcal.measurement.network import UncertainNetwork, as_measurement
from mwcal.report.blocks import Picture
from mwcal.report.figures import frequency_axis, literal, markers_if_sparse, new_figure, style
from mwcal.report.text.layout import Table, figure_text, not_included_text

_MOST_CURVES = 9


def plot_budget(result: UncertainNetwork | Measurement) -> Figure:
    """Each source's standard uncertainty over frequency, for the first four parameters."""
    result = as_measurement(result)
    shown = list(result.parameters.items())[:4]
    curves = list(result.s.budget().items())
    if len(curves) > _MOST_CURVES + 1:
        rest = np.sqrt(sum(u**2 for _, u in curves[_MOST_CURVES:]))
        curves[_MOST_CURVES:] = [("all others", rest)]
    rows, columns = min(len(shown), 2), 1 if len(shown) <= 2 else 2
    figure = new_figure(11, 3.4 if rows == 1 else 5.4)
    for number, (name, at) in enumerate(shown):
        # Down each column, as in the S-matrix.
        axes = figure.add_subplot(rows, columns, 1 + number % 2 * columns + number // 2)
        x, total = frequency_axis(axes, result.frequency), result.s.deviation[:, *at]
        look = markers_if_sparse(len(x))
        lines = axes.plot(x, total, color="black", lw=2, **look)
        lines += [axes.plot(x, u[:, *at], lw=1.1, **look)[0] for _, u in curves]
        style(axes, "standard uncertainty", name)
        axes.set_ylim(0, max(1.08 * total.max(), 1e-9))
    names = ["total", *(literal(source) for source, _ in curves)]
    figure.legend(lines, names, loc="outside right upper", fontsize=9)
    return figure


def budget_blocks(result: Measurement) -> list[str | Table | Picture]:
    """The budget for a report, ending in what it leaves out."""
    blocks: list[str | Table | Picture] = []
    if result.s.components:
        shown = list(result.parameters.items())[:4]
        sources = {**result.s.budget(), "total": result.s.deviation}
        rows = [
            [source, *(figure_text(u[:, *at].max(), 2) for _, at in shown)]
            for source, u in sources.items()
        ]
        caption = "Standard uncertainty (complex rms), the largest over the band"
        blocks.append(Table(["Source", *(name for name, _ in shown)], rows, caption))
        blocks.append(Picture.of(plot_budget(result), "Uncertainty budget over frequency"))
    if result.s.not_included:
        blocks.append(not_included_text(result.s.not_included))
    return blocks
