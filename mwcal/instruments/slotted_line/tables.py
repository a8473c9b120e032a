"""A slotted line's readings as a table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mwcal.errors import FileError
from mwcal.instruments.slotted_line.readings import (
    Attenuation,
    DoubleMinimum,
    Extremes,
    ProbeReadings,
    Scan,
)
from mwcal.instruments.tables import (
    POSITION_NAMES,
    READING_NAMES,
    is_decibels,
    open_table,
    optional_column,
    required_column,
    rows_by_frequency,
    table_path,
)
from mwcal.io.tables.table import format_table
from mwcal.measurement.comments import read_table_comments, table_comments

_MINIMUM_POSITION = ("minimum position", "position of minimum", *POSITION_NAMES)


def read_probe_readings(path: Path, options: Mapping[str, Any]) -> list[ProbeReadings]:
    """A slotted line's readings at each frequency; the columns tell the method."""
    table, found = open_table(path, options), list[ProbeReadings]()
    simulated = read_table_comments(table.comments).simulated
    kind: type[Extremes | DoubleMinimum | Attenuation]
    if (top := optional_column(table, ("maximum", "max"), "number")) is not None:
        wanted = "maximum, minimum and position_mm"
        bottom = required_column(table, ("minimum", "min"), "number", wanted)
        place = required_column(table, _MINIMUM_POSITION, "length", wanted).values
        if is_decibels(top) != is_decibels(bottom):
            raise FileError(f"{path}: give the maximum and the minimum both in dB, or neither")
        if is_decibels(top):
            raise FileError(
                f"{path}: give linear readings, or their difference in dB as 'attenuation_db' if "
                "the meter shows true levels"
            )
        kind, columns = Extremes, [top.values, bottom.values, place]
    elif (left := optional_column(table, ("left",), "length")) is not None:
        right = required_column(table, ("right",), "length", "left_mm and right_mm")
        kind, columns = DoubleMinimum, [left.values, right.values]
    elif (loss := optional_column(table, ("attenuation",), "level")) is not None:
        place = required_column(
            table, _MINIMUM_POSITION, "length", "attenuation_db and position_mm"
        ).values
        kind, columns = Attenuation, [loss.values, place]
    else:
        place = required_column(table, POSITION_NAMES, "length", "position_mm and reading").values
        level = required_column(table, READING_NAMES, "number", "position_mm and reading")
        marks: dict[str, Any] = {"decibels": is_decibels(level), "simulated": simulated}
        return [
            Scan(place[rows], level.values[rows], frequency=frequency, **marks)
            for frequency, rows in rows_by_frequency(table)
        ]
    short = optional_column(table, ("short minimum",), "length")
    for frequency, rows in rows_by_frequency(table):
        for row in rows:
            null = None if short is None else float(short.values[row])
            marks = {"short_minimum": null, "frequency": frequency, "simulated": simulated}
            found.append(kind(*(float(x[row]) for x in columns), **marks))
    return found


def format_probe_readings(readings: Sequence[ProbeReadings], path: Path) -> bytes:
    """The table that `read_probe_readings` reads."""
    parts = []
    for item in readings:
        own: dict[str, Any]
        if isinstance(item, Scan):
            name = "reading_db" if item.decibels else "reading"
            own = {"position_mm": np.asarray(item.position) * 1e3, name: item.reading}
        elif isinstance(item, Extremes):
            own = {
                "maximum": item.maximum,
                "minimum": item.minimum,
                "position_mm": item.position * 1e3,
            }
        elif isinstance(item, DoubleMinimum):
            own = {"left_mm": item.left * 1e3, "right_mm": item.right * 1e3}
        else:
            own = {"attenuation_db": item.decibels, "position_mm": item.position * 1e3}
        own["frequency_hz"] = np.array([item.frequency])
        parts.append(dict(zip(own, np.broadcast_arrays(*own.values()), strict=True)))
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return format_table(columns, table_path(path), table_comments(simulated=True))
