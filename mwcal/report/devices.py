"""The report's sections on one device: measured, compared, fitted or toleranced."""

from mwcal.compare import Comparison, Fit, ToleranceStudy
from mwcal.measurement.facts import Entry
from mwcal.measurement.measurement import Measurement
from mwcal.measurement.network import as_measurement
from mwcal.measurement.reference import describe_reference
from mwcal.networks.grid import describe_grid
from mwcal.report.blocks import Picture, Section
from mwcal.report.budget import budget_blocks
from mwcal.report.responses import Trace, plot_comparison, plot_parameter
from mwcal.report.text.comparisons import fit_table, goodness, residual_table
from mwcal.report.text.tolerances import sensitivity_table, yield_text
from mwcal.uncertainty import Interval

_MOST_PLOTS = 16


def _opening(title: str, data: Measurement) -> tuple[Section, str]:
    """The section, and what its plots call the data."""
    section = Section(title, simulated=data.facts.simulated)
    section.blocks.append(
        f"{describe_grid(data.frequency)}, referred to {describe_reference(data)}."
    )
    if len(data.parameters) > _MOST_PLOTS:
        section.blocks.append(f"The first {_MOST_PLOTS} parameters are plotted.")
    return section, "simulated reading" if section.simulated else "measured"


def _plotted(data: Measurement) -> list[tuple[str, Entry]]:
    return list(data.parameters.items())[:_MOST_PLOTS]


def measurement_section(title: str, data: Measurement) -> Section:
    """A device that has no design to be compared with."""
    section, label = _opening(title, data)
    section.verdict = "No verdict: there is no design to compare with."
    shown = "magnitude, phase and Smith chart" if data.facts.has_phase else "magnitude"
    for name, at in _plotted(data):
        trace = Trace.of(label, data.s[:, *at])
        figure = plot_parameter(name, data.frequency, trace, has_phase=data.facts.has_phase)
        section.blocks.append(Picture.of(figure, f"{name}: {shown}"))
    section.blocks += budget_blocks(data)
    return section


def _comparison_plots(comparison: Comparison, label: str) -> list[Picture]:
    return [
        Picture.of(plot_comparison(comparison, name, label), f"{name} against its design")
        for name in list(comparison.parameters)[:_MOST_PLOTS]
    ]


def comparison_section(title: str, comparison: Comparison) -> Section:
    """A device against its design."""
    measured = as_measurement(comparison.measured)
    section, label = _opening(title, measured)
    section.verdict, section.agrees = comparison.verdict, comparison.agrees
    section.notes = list(comparison.notes)
    section.blocks += [residual_table(comparison), *_comparison_plots(comparison, label)]
    if comparison.p_value is not None:
        section.blocks.append(
            "The normalised error is the difference over both sides' expanded uncertainty, so "
            "chance alone takes a few points above 1. Shaded bands are beyond chance for the sweep "
            "as a whole. A part made to its design looks this bad with a probability of "
            f"{'less than 0.001' if comparison.p_value < 1e-3 else f'{comparison.p_value:.2g}'}."
        )
    section.blocks += budget_blocks(measured)
    return section


def fit_section(title: str, fit: Fit) -> Section:
    """The values that explain a measurement, and how well they do."""
    section, label = _opening(title, as_measurement(fit.comparison.measured))
    section.finding, section.notes = "; ".join(fit.findings) + ".", list(fit.notes)
    section.blocks += [fit_table(fit), f"{goodness(fit)} Below, the design is the one as built."]
    section.blocks += _comparison_plots(fit.comparison, label)
    return section


def tolerance_section(title: str, study: ToleranceStudy) -> Section:
    """A model's bands, sensitivities and yield."""
    data, bands = as_measurement(study.result), (study.magnitude_band(), study.phase_band())
    section, _ = _opening(title, data)
    section.finding = yield_text(study)
    if study.sensitivities:
        section.blocks.append(sensitivity_table(study))
    for name, at in _plotted(data):
        trace = Trace("model", data.s.value[:, *at])
        if study.result.s.components:
            intervals = (Interval(low[:, *at], high[:, *at]) for low, high in bands)
            trace = Trace("model, 95 % of parts", trace.values, *intervals)
        figure = plot_parameter(
            name, data.frequency, trace, study.masks, has_phase=data.facts.has_phase
        )
        section.blocks.append(Picture.of(figure, f"{name} with its tolerance band"))
    return section
