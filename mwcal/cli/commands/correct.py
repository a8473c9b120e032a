from pathlib import Path
from typing import Annotated

import typer

from mwcal.cli.output import Json, emit


def command(
    calibration: Annotated[Path, typer.Argument(help="A saved calibration.")],
    raw: Annotated[list[str], typer.Argument(help="Uncorrected files.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="A file or a folder.")],
    port: Annotated[int | None, typer.Option(min=1, help="The port that was used.")] = None,
    as_json: Json = False,
) -> None:
    """Apply a calibration to raw files."""
    from mwcal import load_calibration, read
    from mwcal.io.files import write_files
    from mwcal.io.formats import format_network
    from mwcal.jobs.paths import matching_files

    loaded, paths = load_calibration(calibration), matching_files(Path(), raw)
    if output.suffix and not output.is_dir():
        groups = {output: paths}
    else:
        groups = {output / f"{path.stem}.s1p": [path] for path in paths}
    write_files(
        {
            target: format_network(loaded.correct([read(p) for p in group], port=port), target)
            for target, group in groups.items()
        }
    )
    emit({"files": list(groups)}, [f"Wrote {target}." for target in groups], as_json)
