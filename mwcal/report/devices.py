"""The report's sections on one device: measured, compared, fitted or toleranced."""

import skrf

from mwcal.compare import Comparison, Fit, ToleranceStudy
from mwcal.networks.arrays import parameter_indices
from mwcal.networks.build import absent_parameters, is_modal, is_simulated
from mwcal.networks.grid import describe_grid
from mwcal.networks.reference import describe_reference
from mwcal.report.blocks import Picture, Section, Table, figure_text
from mwcal.report.budget import budget_blocks
from mwcal.report.responses import Trace, plot_comparison, plot_parameter
from mwcal.uncertainty import Interval, UncertainNetwork
from mwcal.units import Quantity, show, with_uncertainty

_MOST_PLOTS = 16


def _opening(title: str, network: skrf.Network) -> tuple[Section, str]:
    reference = "each port's own mode" if is_modal(network) else describe_reference(network.z0)
    section = Section(title, simulated=is_simulated(network))
    section.blocks.append(f"{describe_grid(network.f)}, referred to {reference}.")
    if network.nports**2 > _MOST_PLOTS:
        section.blocks.append(f"The first {_MOST_PLOTS} parameters are plotted.")
    return section, "simulated reading" if section.simulated else "measured"


def _plotted(network: skrf.Network) -> list[tuple[str, tuple[int, int]]]:
    absent, indices = absent_parameters(network), parameter_indices(network.nports)
    return [(name, at) for name, at in indices.items() if name not in absent][:_MOST_PLOTS]


def measurement_section(title: str, result: UncertainNetwork) -> Section:
    """A device that has no design to be compared with."""
    section, label = _opening(title, result.network)
    section.verdict = "No verdict: there is no design to compare with."
    for name, at in _plotted(result.network):
        figure = plot_parameter(name, result.network.f, Trace.of(label, result.s[:, *at]))
        section.blocks.append(Picture.of(figure, f"{name}: magnitude, phase and Smith chart"))
    section.blocks += budget_blocks(result)
    return section


def residual_table(comparison: Comparison) -> Table:
    """Median and largest residuals of each parameter."""
    header = ["", "median", "largest", "at", "median dB", "largest dB", "median °", "largest °"]
    judged, rows = comparison.p_value is not None, []
    for name, residuals in comparison.parameters.items():
        figures = residuals.summary()
        cells = [
            figure_text(figures[f"{statistic}_error{unit}"])
            for unit in ("", "_db", "_deg")
            for statistic in ("median", "max")
        ]
        worst = show(figures["max_error_frequency_hz"], "frequency")
        normalised = [figure_text(figures["max_normalised_error"])] * judged
        rows.append([name, *cells[:2], worst, *cells[2:], *normalised])
    kind = "magnitudes" if comparison.magnitude_only else "complex values"
    caption = f"Absolute differences from the design ({kind})"
    return Table(header + ["largest normalised"] * judged, rows, caption)


def _comparison_plots(comparison: Comparison, label: str) -> list[Picture]:
    return [
        Picture.of(plot_comparison(comparison, name, label), f"{name} against its design")
        for name, _ in _plotted(comparison.measured.network)
    ]


def comparison_section(title: str, comparison: Comparison) -> Section:
    """A device against its design."""
    section, label = _opening(title, comparison.measured.network)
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
    section.blocks += budget_blocks(comparison.measured)
    return section


def fit_table(fit: Fit) -> Table:
    """The fitted values beside the design's, with their correlations."""
    drawn, several, rows = fit.design.quantities(), len(fit.values) > 1, []
    budget = fit.estimates.budget()
    for n, (key, value) in enumerate(fit.values.items()):
        nominal = Quantity(drawn[key], 0, value.dimension, value.unit).text(8)
        largest = max(budget, key=lambda source: budget[source][0, n], default="–")
        correlations = " ".join(f"{r:+.2f}" for r in fit.correlation[n])
        rows.append([key, nominal, with_uncertainty(value), largest, *[correlations] * several])
    header = ["Key", "design", "fitted", "largest source", *["correlations"] * several]
    return Table(header, rows, "Fitted values with their standard uncertainties")


def goodness(fit: Fit) -> str:
    """The goodness of fit in words."""
    text = f"The fit leaves an rms difference of {fit.summary()['rms_error']:.3g}"
    if fit.reduced_chi_square is None:
        return f"{text}, with equal weights."
    explained = "explains" if fit.comparison.consistent else "does not explain"
    return f"{text}, which the uncertainty {explained} (reduced χ² {fit.reduced_chi_square:.3g})."


def fit_section(title: str, fit: Fit) -> Section:
    """The values that explain a measurement, and how well they do."""
    section, label = _opening(title, fit.comparison.measured.network)
    section.finding, section.notes = "; ".join(fit.findings) + ".", list(fit.notes)
    section.blocks += [fit_table(fit), f"{goodness(fit)} Below, the design is the one as built."]
    section.blocks += _comparison_plots(fit.comparison, label)
    return section


def sensitivity_table(study: ToleranceStudy) -> Table:
    """What one standard uncertainty of each value does, the largest first."""
    values, shown = study.model.quantities(), _plotted(study.result.network)[:4]
    rows = [
        [key, values[key].text(6), *(figure_text(abs(shift[:, *at]).max(), 2) for _, at in shown)]
        for key, shift in sorted(study.sensitivities.items(), key=lambda item: -abs(item[1]).max())
    ]
    caption = "The largest complex change for one standard uncertainty"
    return Table(["Key", "value", *(name for name, _ in shown)], rows, caption)


def yield_text(study: ToleranceStudy) -> str:
    """The yield in words; empty without masks."""
    if study.passed is None or study.yield_interval is None:
        return ""
    low, high = study.yield_interval
    return (
        f"Yield {100 * study.passed.mean():.1f} % ({100 * low:.1f} to {100 * high:.1f} % from "
        f"{len(study.passed)} trials) for {'; '.join(map(str, study.masks))}."
    )


def tolerance_section(title: str, study: ToleranceStudy) -> Section:
    """A model's bands, sensitivities and yield."""
    network, bands = study.result.network, (study.magnitude_band(), study.phase_band())
    section, _ = _opening(title, network)
    section.finding = yield_text(study)
    if study.sensitivities:
        section.blocks.append(sensitivity_table(study))
    for name, at in _plotted(network):
        trace = Trace("model", network.s[:, *at])
        if study.result.s.components:
            intervals = (Interval(low[:, *at], high[:, *at]) for low, high in bands)
            trace = Trace("model, 95 % of parts", trace.values, *intervals)
        figure = plot_parameter(name, network.f, trace, study.masks)
        section.blocks.append(Picture.of(figure, f"{name} with its tolerance band"))
    return section
