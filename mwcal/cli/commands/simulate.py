from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.output import Json, emit, figure_lines


def command(
    model: Annotated[str, typer.Argument(help="A model file, or a ready model's name.")],
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Touchstone file.")] = None,
    as_json: Json = False,
) -> None:
    """Compute a model's S-parameters."""
    from mwcal import load_model, write
    from mwcal.errors import located
    from mwcal.networks.grid import describe_grid

    loaded = load_model(model)
    with located(model):
        result = loaded.simulate()
    network = result.network
    figures = {"error_estimate": result.error_estimate, **result.figures}
    lines = [f"{network.nports}-port, {describe_grid(network.f)}", *figure_lines(figures)]
    if output is not None:
        write(network, output)
        lines.append(f"Wrote {output}.")
    emit({"ports": network.nports, "points": len(network), **figures}, lines, as_json)
