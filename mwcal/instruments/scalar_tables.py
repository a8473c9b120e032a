"""Tables of readings and results that have no phase."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from mwcal.errors import FileError
from mwcal.instruments.instrument import Instrument
from mwcal.instruments.kind import PredictedFiles, ReadingFiles
from mwcal.instruments.presentation import Presentation
from mwcal.instruments.scalar_readings import ScalarReadings
from mwcal.instruments.tables import (
    FREQUENCY_NAMES,
    READING_NAMES,
    is_table,
    open_table,
    optional_column,
    required_column,
    stated_frequencies,
    table_path,
    wave_magnitudes,
)
from mwcal.io.tables.table import format_table
from mwcal.measurement.comments import read_table_comments, table_comments
from mwcal.networks.arrays import Array, Real


def read_scalar_readings(files: ReadingFiles, instrument: Instrument) -> ScalarReadings:
    """Magnitudes of a device and of any short and open.

    The instrument's frequencies serve a table that has none.
    """
    path, *others = files.paths
    if others:
        raise FileError(f"{others[0]}: put all the magnitudes of one device in one table")
    table, frequency = open_table(path, files.options), stated_frequencies(instrument)
    if (column := optional_column(table, FREQUENCY_NAMES, "frequency")) is not None:
        frequency = column.values
    elif frequency is None or len(frequency) != len(table.rows):
        raise FileError(f"{path}: there is no column such as 'frequency_ghz'")
    order = np.argsort(frequency, kind="stable")

    def reference(name: str) -> Real | None:
        column = optional_column(table, [name], "number")
        return None if column is None else wave_magnitudes(table, column)[order]

    reading = required_column(table, READING_NAMES, "number", "frequency_ghz and reading")
    return ScalarReadings(
        frequency[order],
        wave_magnitudes(table, reading)[order],
        reference("short"),
        reference("open"),
        read_table_comments(table.comments).simulated,
    )


def scalar_readings_file(readings: ScalarReadings, path: Path) -> PredictedFiles:
    """The table that `read_scalar_readings` reads."""
    named = {"frequency_hz": readings.frequency, "reading": readings.reading}
    references = {"short": readings.short, "open": readings.open}
    columns = named | {name: x for name, x in references.items() if x is not None}
    content = format_table(columns, table_path(path), table_comments(simulated=readings.simulated))
    return PredictedFiles({path: content}, np.asarray(readings.frequency))


def scalar_result_file(
    result: Presentation, columns: Mapping[str, Array], path: Path, remarks: Sequence[str] = ()
) -> dict[Path, bytes]:
    """A result that has no phase, as a table."""
    if not is_table(path):
        raise FileError(f"{path}: the result has no phase; name a table, such as {path.stem}.csv")
    comments = [*table_comments(simulated=result.simulated), *remarks]
    return {path: format_table({"frequency_hz": result.frequency, **columns}, path, comments)}
