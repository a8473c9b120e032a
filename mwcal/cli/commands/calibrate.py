from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.output import Json, emit, table_lines


def command(
    description: Annotated[Path, typer.Argument(help="The calibration's TOML description.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="File to save, *.mwcal.")],
    as_json: Json = False,
) -> None:
    """Solve for the error terms, and save them."""
    import numpy as np

    from mwcal import load_calibration, save_calibration
    from mwcal.networks.grid import describe_grid

    calibration = load_calibration(description)
    save_calibration(calibration, output)
    residuals = {
        name: {"median": float(np.median(abs(residual))), "max": float(abs(residual).max())}
        for name, residual in calibration.residuals.items()
    }
    rows = [[name, f"{r['median']:.3g}", f"{r['max']:.3g}"] for name, r in residuals.items()]
    lines = [
        f"{calibration.method} calibration, {describe_grid(calibration.frequency)}",
        f"Reference planes: {calibration.reference_plane}.",
        *table_lines(["standard", "median residual", "largest"], rows),
        f"Wrote {output}.",
    ]
    points = len(calibration.frequency)
    emit(
        {
            "method": calibration.method,
            "points": points,
            "residuals": residuals,
            "notes": calibration.notes,
        },
        lines,
        as_json,
    )
