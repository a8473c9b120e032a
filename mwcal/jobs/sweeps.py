"""The `measured` key of descriptions."""

from pathlib import Path

from mwcal.jobs.measurements import read_uncertain
from mwcal.jobs.paths import matching_files
from mwcal.uncertainty import UncertainNetwork

Files = str | tuple[str, ...]


def read_sweeps(folder: Path, files: Files) -> list[UncertainNetwork]:
    """Read each file that the names and patterns match."""
    return [read_uncertain(path) for path in matching_files(folder, files)]
