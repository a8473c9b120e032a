from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mwcal.cli.options import reading_options
from mwcal.cli.output import Json, emit, table_lines
from mwcal.units import show

if TYPE_CHECKING:
    from mwcal.jobs.info import FileInfo

_WORDS = {True: "yes", False: "no", None: "unknown"}
_MOST_COMMENTS = 10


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
    from mwcal.jobs.info import FileInfo, file_info, folder_info

    if len(files) == 1 and Path(files[0]).is_file():
        info = file_info(files[0], tolerance=tolerance, **options)
        emit(info.summary(), _details(info), as_json)
        return
    found = folder_info(files, tolerance=tolerance, **options)
    read = {path: info for path, info in found.items() if isinstance(info, FileInfo)}
    failed = {path: str(error) for path, error in found.items() if path not in read}
    header = ["File", "Format", "Ports", "Points", "Band", "Passive", "Reciprocal"]
    rows = [[str(path), *_row(info)] for path, info in read.items()]
    summary = {"files": {path: info.summary() for path, info in read.items()}, "failed": failed}
    if rows or as_json:
        emit(summary, table_lines(header, rows), as_json)
    for reason in failed.values():
        typer.echo(f"error: {reason}", err=True)
    if failed:
        raise typer.Exit(2)


def _row(info: "FileInfo") -> list[str]:
    band = " to ".join(dict.fromkeys(show(f, "frequency") for f in (info.start_hz, info.stop_hz)))
    reciprocal = "-" if info.ports == 1 else _WORDS[info.reciprocal]
    return [info.format, str(info.ports), str(info.points), band, _WORDS[info.passive], reciprocal]


def _details(info: "FileInfo") -> list[str]:
    kind, ports, points, band, passive, reciprocal = _row(info)
    extras = {
        "magnitudes only": info.magnitude_only,
        f"without {' '.join(info.absent)}": info.absent,
        "simulated": info.simulated,
        "with uncertainty": info.has_uncertainty,
        f"with noise data at {info.noise_points} point(s)": info.noise_points,
    }
    worst = show(info.max_gain_frequency_hz, "frequency")
    lines = [
        ", ".join([f"{kind}: {ports}-port", *(text for text in extras if extras[text])]),
        f"Frequencies: {band}, {points} point(s)",
        f"Reference: {info.reference}" + " (normalised to the ports' own modes)" * info.modal,
        f"Passive: {passive}; the largest amplitude gain is {info.max_gain:.5g}, at {worst}",
    ]
    if info.max_asymmetry is not None:
        lines.append(f"Reciprocal: {reciprocal}; |Sij - Sji| reaches {info.max_asymmetry:.2g}")
    comments = ["".join(c if c.isprintable() else " " for c in line) for line in info.comments]
    comments = [line for line in comments if line.strip()]
    lines += [f"! {line[:200]}" for line in comments[:_MOST_COMMENTS]]
    more = len(comments) - _MOST_COMMENTS
    return lines + [f"and {more} more comment lines, which --json shows"] * (more > 0)
