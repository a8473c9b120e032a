from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.options import Masks, Seed
from mwcal.cli.output import Json, emit, figure_lines, progress_bar, table_lines


def command(
    model: Annotated[str, typer.Argument(help="A model file, or a ready model's name.")],
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Touchstone file.")] = None,
    trials: Annotated[int | None, typer.Option(min=2, help="Trials of the tolerances.")] = None,
    limit: Annotated[float | None, typer.Option(min=0, help="Yield against this |S11|.")] = None,
    mask: Masks = None,
    seed: Seed = 0,
    report: Annotated[Path | None, typer.Option(help="HTML report.")] = None,
    as_json: Json = False,
) -> None:
    """Compute a model's S-parameters; with tolerances, also bands, sensitivities and yield."""
    from mwcal import load_model
    from mwcal.compare import tolerance_study
    from mwcal.descriptions.paths import shorten
    from mwcal.errors import located
    from mwcal.io.files import recording_inputs, write_files
    from mwcal.io.sidecars import uncertain_files
    from mwcal.networks.grid import describe_grid

    with recording_inputs() as inputs:
        loaded = load_model(model)
    masks = [*(mask or []), *[f"S11 <= {limit}"] * (limit is not None)]
    with located(model), progress_bar("Trials") as progress:
        study = tolerance_study(loaded, trials=trials, masks=masks, seed=seed, progress=progress)
    result = study._nominal
    network = result.network
    figures = {"error_estimate": result.error_estimate, **result.figures}
    lines = [f"{network.nports}-port, {describe_grid(network.f)}", *figure_lines(figures)]
    files = {} if output is None else uncertain_files(study.result, output)
    if study.result.s.components:
        from mwcal.report.devices import sensitivity_table, yield_text

        table, figures = sensitivity_table(study), figures | study.summary()
        lines += [f"{table.caption}:", *table_lines(table.header, table.rows), yield_text(study)]
    if report is not None:
        from mwcal.report.page import format_results, report_path

        files[report_path(report)] = format_results([study], loaded.name, shorten(inputs))
    write_files(files)
    lines += [f"Wrote {path}." for path in files]
    emit(
        {"ports": network.nports, "points": len(network), **figures},
        list(filter(None, lines)),
        as_json,
    )
