"""The report's section on one device."""

import skrf

from mwcal.compare import Comparison
from mwcal.networks.arrays import parameter_indices
from mwcal.networks.build import is_modal, is_simulated
from mwcal.networks.grid import describe_grid
from mwcal.networks.reference import describe_reference
from mwcal.report.blocks import Picture, Section, Table, figure_text
from mwcal.report.responses import plot_parameter, plot_residuals
from mwcal.units import show

_MOST_PLOTS = 16


def _opening(title: str, network: skrf.Network) -> tuple[Section, str]:
    reference = "each port's own mode" if is_modal(network) else describe_reference(network.z0)
    section = Section(title, simulated=is_simulated(network))
    section.blocks.append(f"{describe_grid(network.f)}, referred to {reference}.")
    if network.nports**2 > _MOST_PLOTS:
        section.blocks.append(f"The first {_MOST_PLOTS} parameters are plotted.")
    return section, "simulated reading" if section.simulated else "measured"


def measurement_section(title: str, network: skrf.Network) -> Section:
    """A device that has no design to be compared with."""
    section, label = _opening(title, network)
    section.verdict = "No verdict: there is no design to compare with."
    for name, (row, column) in list(parameter_indices(network.nports).items())[:_MOST_PLOTS]:
        figure = plot_parameter(name, network.f, network.s[:, row, column], label)
        section.blocks.append(Picture.of(figure, f"{name}: magnitude, phase and Smith chart"))
    return section


def residual_table(comparison: Comparison) -> Table:
    """Median and largest residuals of each parameter."""
    header = ["", "median", "largest", "at", "median dB", "largest dB", "median °", "largest °"]
    rows = []
    for name, residuals in comparison.parameters.items():
        figures = residuals.summary()
        cells = [
            figure_text(figures[f"{statistic}_error{unit}"])
            for unit in ("", "_db", "_deg")
            for statistic in ("median", "max")
        ]
        worst = show(figures["max_error_frequency_hz"] or 0, "frequency")
        rows.append([name, *cells[:2], worst, *cells[2:]])
    kind = "magnitudes" if comparison.magnitude_only else "complex values"
    return Table(header, rows, f"Absolute differences from the design ({kind})")


def comparison_section(title: str, comparison: Comparison) -> Section:
    """A device against its design."""
    section, label = _opening(title, comparison.measured)
    section.verdict, section.agrees = comparison.verdict, comparison.agrees
    section.notes = list(comparison.notes)
    section.blocks.append(residual_table(comparison))
    for name, residuals in list(comparison.parameters.items())[:_MOST_PLOTS]:
        figure = plot_residuals(name, residuals, comparison.limit, label)
        section.blocks.append(Picture.of(figure, f"{name} against its design, with residuals"))
    return section
