"""Plots and tables of an uncertainty budget."""

import numpy as np
from matplotlib.figure import Figure

from mwcal.networks.arrays import parameter_indices
from mwcal.report.blocks import Picture, Table, figure_text
from mwcal.report.figures import frequency_axis, literal, markers_if_sparse, new_figure, style
from mwcal.uncertainty import UncertainNetwork

_MOST_CURVES = 9


def plot_budget(result: UncertainNetwork) -> Figure:
    """Each source's standard uncertainty over frequency, for the first four parameters."""
    shown = list(parameter_indices(result.network.nports).items())[:4]
    curves = list(result.s.budget().items())
    if len(curves) > _MOST_CURVES + 1:
        rest = np.sqrt(sum(u**2 for _, u in curves[_MOST_CURVES:]))
        curves[_MOST_CURVES:] = [("all others", rest)]
    figure = new_figure(11, 3.4 if len(shown) == 1 else 5.4)
    panels = figure.subplots(*((1, 1) if len(shown) == 1 else (2, 2)), squeeze=False).T.ravel()
    for axes, (name, at) in zip(panels, shown, strict=True):
        x, total = frequency_axis(axes, result.network.f), result.s.deviation[:, *at]
        look = markers_if_sparse(len(x))
        lines = axes.plot(x, total, color="black", lw=2, **look)
        lines += [axes.plot(x, u[:, *at], lw=1.1, **look)[0] for _, u in curves]
        style(axes, "standard uncertainty", name)
        axes.set_ylim(0, max(1.08 * total.max(), 1e-9))
    names = ["total", *(literal(source) for source, _ in curves)]
    figure.legend(lines, names, loc="outside right upper", fontsize=9)
    return figure


def budget_blocks(result: UncertainNetwork) -> list[str | Table | Picture]:
    """The budget for a report, ending in what it leaves out."""
    blocks: list[str | Table | Picture] = []
    if result.s.components:
        shown = list(parameter_indices(result.network.nports).items())[:4]
        sources = {**result.s.budget(), "total": result.s.deviation}
        rows = [
            [source, *(figure_text(u[:, *at].max(), 2) for _, at in shown)]
            for source, u in sources.items()
        ]
        caption = "Standard uncertainty (complex rms), the largest over the band"
        blocks.append(Table(["Source", *(name for name, _ in shown)], rows, caption))
        blocks.append(Picture.of(plot_budget(result), "Uncertainty budget over frequency"))
    if result.s.not_included:
        blocks.append(f"Not included in the uncertainty: {'; '.join(result.s.not_included)}.")
    return blocks
