"""The self-contained HTML report."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

import jinja2
import skrf

from mwcal._version import __version__
from mwcal.calibration import Calibration
from mwcal.compare import Comparison, Fit, ToleranceStudy
from mwcal.io.files import PathLike, with_ending, write_files
from mwcal.measurement.network import UncertainNetwork, as_measurement
from mwcal.report.blocks import Picture, Section
from mwcal.report.calibration import calibration_section
from mwcal.report.devices import (
    comparison_section,
    fit_section,
    measurement_section,
    tolerance_section,
)
from mwcal.report.text.layout import Table

Result = Comparison | Fit | ToleranceStudy | Calibration | UncertainNetwork


def _headline(sections: Sequence[Section]) -> tuple[bool | None, str]:
    verdicts = [section.agrees for section in sections if section.verdict]
    failed, passed, total = verdicts.count(False), verdicts.count(True), len(verdicts)
    if not total:
        return None, ""
    if failed:
        return False, "Does not agree" if total == 1 else f"{failed} of {total} do not agree"
    if passed and passed == total:
        return True, "Agrees" if total == 1 else f"All {total} agree"
    return None, f"{passed} of {total} agree; the rest have no verdict" if passed else "No verdict"


def format_report(title: str, sections: Sequence[Section], inputs: Mapping[str, str]) -> bytes:
    """The page. `inputs` gives the SHA-256 of each file by its name."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mwcal.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["picture"] = lambda block: isinstance(block, Picture)
    agrees, headline = _headline(sections)
    page = environment.get_template("report.html").render(
        title=title,
        agrees=agrees,
        headline=headline,
        sections=sections,
        inputs=inputs,
        version=__version__,
        skrf_version=skrf.__version__,
        date=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
    return page.encode(errors="replace")


def report_path(path: PathLike) -> Path:
    """The path of a report, if it is named like one."""
    return with_ending(path, "a report", ".html", ".htm")


def format_results(results: Sequence[Result], title: str, inputs: Mapping[str, str]) -> bytes:
    """The page for results that stand on their own."""

    def section(result: Result) -> Section:
        if isinstance(result, Comparison):
            return comparison_section(result.measured.network.name or "Device", result)
        if isinstance(result, Fit):
            return fit_section(f"{result.design.name or 'Device'}, as built", result)
        if isinstance(result, ToleranceStudy):
            return tolerance_section(result.model.name or "Model", result)
        if isinstance(result, Calibration):
            return calibration_section("Calibration", result)
        data = as_measurement(result)
        return measurement_section(data.name or "Device", data)

    return format_report(title, [section(result) for result in results], inputs)


def write_report(
    results: Result | Sequence[Result],
    path: PathLike,
    *,
    title: str = "Measurement against design",
    inputs: Mapping[str, str] | None = None,
) -> None:
    """Write one page of comparisons, fits, tolerance studies, calibrations and measurements.

    `inputs` maps file names to their hashes.
    """
    listed = results if isinstance(results, Sequence) else [results]
    write_files({report_path(path): format_results(listed, title, inputs or {})})
