from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.output import Json, emit


def command(
    model: Annotated[str, typer.Argument(help="A model, or a file of S-parameters.")],
    instrument: Annotated[str, typer.Option(help="An instrument's file or built-in name.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="File for the readings.")],
    short: Annotated[Path | None, typer.Option(help="Also write a scan of a short here.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the instrument's noise.")] = 0,
    graph: Annotated[Path | None, typer.Option(help="Also draw the flow graph here.")] = None,
    as_json: Json = False,
) -> None:
    """Simulate what an instrument would read for a model."""
    from mwcal import load_instrument, load_model
    from mwcal.instruments.kind import Prediction
    from mwcal.io.files import write_files
    from mwcal.jobs.instruments import predicted_files
    from mwcal.report.text.layout import written_lines

    bench = load_instrument(instrument)
    files, hertz = predicted_files(bench, Prediction(load_model(model), output, short, seed))
    if graph is not None:
        from mwcal.report import draw_graph
        from mwcal.report.figures import figure_bytes

        files[graph] = figure_bytes(draw_graph(bench.graph(hertz), bench.name), graph)
    write_files(files)
    summary = {"points": len(hertz), "files": list(files)}
    emit(summary, written_lines(files, simulated=True), as_json)
