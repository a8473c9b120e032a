from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.output import Json, emit


def command(
    model: Annotated[str, typer.Argument(help="A TEM line's file, or a ready model's name.")],
    vary: Annotated[str, typer.Option(help="The dimension's key, such as inner.inradius.")],
    z0: Annotated[float, typer.Option("--z0", help="The wanted impedance, in ohm.")] = 50.0,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Model file.")] = None,
    as_json: Json = False,
) -> None:
    """Find the dimension of a TEM line that gives a wanted Z0."""
    from mwcal import load_model, save_model
    from mwcal.errors import located
    from mwcal.models.coax import synthesize

    loaded = load_model(model)
    with located(model):
        line = synthesize(loaded, vary, z0)
    value = line.quantities()[vary]
    lines = [f"{vary} = {value.text(8)} gives Z0 = {line.z0:.7g} ohm"]
    if output is not None:
        save_model(line, output, comment=lines[0])
        lines.append(f"Wrote {output}.")
    emit({"key": vary, "value": float(value), "z0_ohm": line.z0}, lines, as_json)
