"""The self-contained HTML report."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

import jinja2
import skrf

from mwcal._version import __version__
from mwcal.compare import Comparison
from mwcal.io.files import PathLike, write_files
from mwcal.report.blocks import Picture, Section, Table
from mwcal.report.devices import comparison_section


def _headline(sections: Sequence[Section]) -> tuple[bool | None, str]:
    verdicts = [section.agrees for section in sections if section.verdict]
    failed, passed, total = verdicts.count(False), verdicts.count(True), len(verdicts)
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


def write_report(
    comparisons: Comparison | Sequence[Comparison],
    path: PathLike,
    *,
    title: str = "Measurement against design",
    inputs: Mapping[str, str] | None = None,
) -> None:
    """Write the report of one or more comparisons. `inputs` maps file names to their hashes."""
    listed = [comparisons] if isinstance(comparisons, Comparison) else comparisons
    sections = [comparison_section(c.measured.name or "Device", c) for c in listed]
    write_files({Path(path): format_report(title, sections, inputs or {})})
