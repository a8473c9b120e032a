from pathlib import Path
from typing import Annotated, Any

import typer

from mwcal.cli.options import reading_options
from mwcal.cli.output import Json, emit, progress_bar


@reading_options
def command(
    model: Annotated[str, typer.Argument(help="The model, whose values are the start.")],
    measured: Annotated[Path, typer.Argument(help="The corrected measurement.")],
    vary: Annotated[list[str], typer.Option(help="Dotted keys, such as sections.1.height.")],
    more_keys: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="As-built model.")] = None,
    report: Annotated[Path | None, typer.Option(help="HTML report.")] = None,
    magnitude: Annotated[bool, typer.Option("--magnitude", help="Ignore phase.")] = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find the dimensions and materials that explain a measurement."""
    from mwcal import load_model
    from mwcal.compare import fit
    from mwcal.descriptions.models import format_as_built
    from mwcal.descriptions.paths import shorten
    from mwcal.errors import FileError
    from mwcal.io.files import recording_inputs, write_files
    from mwcal.io.sidecars import read_measurement
    from mwcal.report.text.comparisons import fit_lines
    from mwcal.report.text.layout import written_lines

    if output is not None and output.suffix.lower() != ".toml":
        raise FileError(f"{output}: the as-built model's name ends in .toml; a page is --report")
    # In `--vary a b`, b arrives as a further argument.
    keys = [*vary, *(more_keys or [])]
    with recording_inputs() as inputs, progress_bar("Fitting") as progress:
        found = fit(
            load_model(model),
            read_measurement(measured, **options),
            keys,
            magnitude=magnitude,
            progress=progress,
        )
    files = {}
    if output is not None:
        files[output] = format_as_built(found, output)
    if report is not None:
        from mwcal.report.page import format_results, report_path

        files[report_path(report)] = format_results([found], "Fitted values", shorten(inputs))
    write_files(files)
    emit(found.summary(), fit_lines(found) + written_lines(files), as_json)
