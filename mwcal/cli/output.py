"""What the commands print: results to standard output, progress to standard error."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]


def _jsonable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def emit(summary: Mapping[str, Any], lines: Sequence[str], as_json: bool) -> None:
    """Print the result, as JSON or as lines of text."""
    if as_json:
        typer.echo(json.dumps(_jsonable(summary), indent=2, default=str))
    else:
        typer.echo("\n".join(lines))


def table_lines(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Text in aligned columns."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in (header, *rows)
    ]


def figure_lines(figures: Mapping[str, Any]) -> list[str]:
    """One line for each figure; a list over frequency shows its range."""
    lines = []
    for key, value in _jsonable(figures).items():
        if isinstance(value, list) and value and all(isinstance(x, float) for x in value):
            value = " to ".join(dict.fromkeys(f"{x:.6g}" for x in (min(value), max(value))))
        elif isinstance(value, float):
            value = f"{value:.2g}" if "error" in key else f"{value:.7g}"
        lines.append(f"{key}: {'undefined' if value is None else value}")
    return lines


def exit_on_disagreement(agrees: bool | None) -> None:
    """Exit with status 1 after a failed comparison or check."""
    if agrees is False:
        raise typer.Exit(1)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """A callback (done, total) that draws a bar when standard error is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
