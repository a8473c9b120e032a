from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.output import Json, emit, exit_on_disagreement, table_lines


def command(
    design: Annotated[str, typer.Argument(help="A model, or a file of S-parameters.")],
    measured: Annotated[Path, typer.Argument(help="The corrected measurement.")],
    output: Annotated[Path | None, typer.Option("-o", "--output", help="HTML report.")] = None,
    limit: Annotated[float | None, typer.Option(help="Largest linear difference.")] = None,
    magnitude: Annotated[bool, typer.Option("--magnitude", help="Ignore phase.")] = False,
    as_json: Json = False,
) -> None:
    """Say whether a measurement agrees with its design."""
    from mwcal import load_model, read
    from mwcal.compare import compare
    from mwcal.io.files import recording_inputs
    from mwcal.jobs.paths import shorten
    from mwcal.report import write_report
    from mwcal.report.devices import residual_table

    with recording_inputs() as inputs:
        comparison = compare(load_model(design), read(measured), limit=limit, magnitude=magnitude)
    table = residual_table(comparison)
    lines = [comparison.verdict, *table_lines(table.header, table.rows)]
    if output is not None:
        write_report(comparison, output, inputs=shorten(inputs))
        lines.append(f"Wrote {output}.")
    emit(comparison.summary(), lines, as_json)
    exit_on_disagreement(comparison.agrees)
