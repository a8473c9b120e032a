"""The report's section on a calibration."""

import numpy as np

from mwcal.calibration import Calibration
from mwcal.networks.arrays import decibels
from mwcal.networks.grid import describe_grid
from mwcal.report.blocks import Picture, Section
from mwcal.report.figures import frequency_axis, literal, markers_if_sparse, new_figure, style
from mwcal.report.text.layout import Table, figure_text

_EXACT = 1e-10


def calibration_section(title: str, calibration: Calibration) -> Section:
    """The error terms, and how well the standards fit them."""
    section = Section(title, notes=list(calibration.notes))
    section.blocks.append(
        f"Method: {calibration.method}. {describe_grid(calibration.frequency)}. "
        f"Reference planes: {calibration.reference_plane}. "
        f"Standards: {'; '.join(calibration.residuals)}."
    )
    sizes = {
        name: abs(residual).reshape(len(residual), -1).max(axis=1)
        for name, residual in calibration.residuals.items()
    }
    redundant = any(size.max() > _EXACT for size in sizes.values())
    figure = new_figure(11, 3.4)
    panels = figure.subplots(1, 1 + redundant, squeeze=False)[0]
    levels = {n.replace("_", " "): decibels(v) for n, v in calibration.terms.items() if v.any()}
    for axes, curves, unit, heading in zip(
        panels, (levels, sizes), ("dB", "linear"), ("Error terms", "Residuals"), strict=False
    ):
        x = frequency_axis(axes, calibration.frequency)
        lines = [
            axes.plot(x, y, "-" if n < 10 else ":", lw=1, **markers_if_sparse(len(x)))[0]
            for n, y in enumerate(curves.values())
        ]
        style(axes, unit, heading)
        names = [literal(name) for name in curves]
        axes.legend(lines, names, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    if redundant:
        rows = [[n, figure_text(np.median(s)), figure_text(s.max())] for n, s in sizes.items()]
        caption = "Each standard's corrected reading less its definition"
        section.blocks.append(Table(["Standard", "median", "largest"], rows, caption))
    else:
        section.blocks.append(
            "The standards fit exactly, as they must when none is to spare; "
            "that says nothing about their definitions."
        )
    section.blocks.append(Picture.of(figure, "Error terms of the calibration"))
    return section
