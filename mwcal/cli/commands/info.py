from pathlib import Path
from typing import Annotated, Any

import typer

from mwcal.cli.options import reading_options
from mwcal.cli.output import Json, emit


@reading_options
def command(
    files: Annotated[list[str], typer.Argument(help="Files of network data, or folders.")],
    tolerance: Annotated[
        float, typer.Option(min=0, help="The gain and asymmetry that noise may explain.")
    ] = 0.01,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Say what files hold, and whether they are passive and reciprocal."""
    from mwcal.io.file_info import FileInfo
    from mwcal.jobs.info import file_info, folder_info
    from mwcal.report.text.files import file_lines, folder_lines

    if len(files) == 1 and Path(files[0]).is_file():
        info = file_info(files[0], tolerance=tolerance, **options)
        emit(info.summary(), file_lines(info), as_json)
        return
    found = folder_info(files, tolerance=tolerance, **options)
    read = {path: info for path, info in found.items() if isinstance(info, FileInfo)}
    failed = {path: str(error) for path, error in found.items() if path not in read}
    summary = {"files": {path: info.summary() for path, info in read.items()}, "failed": failed}
    if read or as_json:
        emit(summary, folder_lines(read), as_json)
    for reason in failed.values():
        typer.echo(f"error: {reason}", err=True)
    if failed:
        raise typer.Exit(2)
