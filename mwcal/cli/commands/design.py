from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.output import Json, emit, progress_bar, table_lines


def command(
    specification: Annotated[
        str, typer.Argument(help="A transition's specification, or a ready one's name.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="Model file; a table, drawing and plot go beside it."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Design a stepped waveguide transition for the least reflection in a band."""
    from mwcal.jobs.design import run_design
    from mwcal.networks.grid import describe_band
    from mwcal.report.waveguide_design import dimension_table

    with progress_bar("Optimising") as progress:
        result = run_design(specification, output, progress=progress)
    design, summary = result.design, result.summary()
    table, start = dimension_table(design.model), summary["chebyshev"]
    lines = [
        *table_lines(table.header, table.rows),
        f"Worst |S11|, {describe_band(design.frequency)}: {design.worst_reflection:.2g} "
        f"(error estimate {design.error_estimate:.1g})",
        f"Chebyshev design: {start['max_s11']:.2g}, "
        f"where its design rule predicts {start['predicted_max_s11']:.2g}",
        *(f"Wrote {path}." for path in result.files),
    ]
    emit(summary, lines, as_json)
