"""The readings of bench instruments, as tables and as folders of sweeps."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import skrf

from mwcal.errors import FileError
from mwcal.instruments import Attenuation, DoubleMinimum, Extremes, ScalarReadings, Scan
from mwcal.instruments.slotted_line.readings import ProbeReadings
from mwcal.io import read
from mwcal.io.formats import format_network
from mwcal.io.tables.table import Column, Table, format_table, read_table
from mwcal.networks.arrays import Array, Real, parameter_indices
from mwcal.networks.build import (
    MODAL_COMMENT,
    NOMINAL_IMPEDANCE,
    SIMULATED_COMMENT,
    is_modal,
    make_network,
)
from mwcal.units import UNITS, parse_quantity

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_POSITION = (
    "position",
    "probe position",
    "short position",
    "pos",
    "distance",
    "length",
    "x",
    "z",
    "位置",
)
_READING = ("reading", "detector", "voltage", "current", "level", "magnitude", "读数")
_MINIMUM_POSITION = ("minimum position", "position of minimum", *_POSITION)
_REFERENCE = "Reference impedance in ohm: "
_POSITION_IN_NAME = re.compile(r"((?:(?<![^_ ])-)?\d+(?:\.\d+)?)[ _]?(mm|cm|um|mil|in)(?![a-z])")


def _optional(table: Table, names: Sequence[str], dimension: str) -> Column | None:
    column = table.column(names, dimension)
    if column is None and dimension != "number":
        # A row of units under "position_mm" says the unit twice.
        twice = (
            (table.column([f"{names[0]} {unit}"], dimension), unit) for unit in UNITS[dimension]
        )
        column = next((x for x, unit in twice if x is not None and x.unit == unit), None)
    if column is not None and dimension in ("length", "frequency", "angle") and not column.unit:
        unit = {"length": "mm", "frequency": "ghz", "angle": "deg"}[dimension]
        raise FileError(
            f"{table.path}: the column '{column.header}' has no unit; name it like "
            f"'{column.header}_{unit}'"
        )
    return column


def _required(table: Table, names: Sequence[str], dimension: str, wanted: str) -> Column:
    column = _optional(table, names, dimension)
    if column is None:
        found = (
            f"its columns are {', '.join(table.headers)}" if table.headers else "it has no header"
        )
        raise FileError(
            f"{table.path}: there is no column '{names[0]}'; {found}. It needs {wanted}"
        )
    return column


def _is_decibels(column: Column) -> bool:
    return column.unit.lower().startswith("db")


def _has(table: Table, comment: str) -> bool:
    """Whether one of our comments is there; a spreadsheet may have cut it at a comma."""
    return any(line.startswith(comment.split(",")[0]) for line in table.comments)


def _by_frequency(table: Table) -> Iterator[tuple[float | None, Array]]:
    column = _optional(table, ("frequency", "freq", "f"), "frequency")
    if column is None:
        yield None, np.arange(len(table.rows))
        return
    for frequency in np.unique(column.values):
        yield float(frequency), np.flatnonzero(column.values == frequency)


def _table(path: Path, options: Mapping[str, Any]) -> Table:
    if unsuited := options.keys() - {"sheet", "decimal", "encoding"}:
        raise FileError(
            f"{path}: the option {min(unsuited)} is for network data; a table of readings "
            "gives its units in its header, such as position_mm"
        )
    return read_table(path, **options)


def read_probe_readings(path: Path, **options: Any) -> list[ProbeReadings]:
    """A slotted line's readings at each frequency; the columns tell the method."""
    table, found = _table(path, options), list[ProbeReadings]()
    simulated = _has(table, SIMULATED_COMMENT)
    kind: type[Extremes | DoubleMinimum | Attenuation]
    if (top := _optional(table, ("maximum", "max"), "number")) is not None:
        wanted = "maximum, minimum and position_mm"
        bottom = _required(table, ("minimum", "min"), "number", wanted)
        place = _required(table, _MINIMUM_POSITION, "length", wanted).values
        if _is_decibels(top) != _is_decibels(bottom):
            raise FileError(f"{path}: give the maximum and the minimum both in dB, or neither")
        if _is_decibels(top):
            raise FileError(
                f"{path}: give linear readings, or their difference in dB as 'attenuation_db' if "
                "the meter shows true levels"
            )
        kind, columns = Extremes, [top.values, bottom.values, place]
    elif (left := _optional(table, ("left",), "length")) is not None:
        right = _required(table, ("right",), "length", "left_mm and right_mm")
        kind, columns = DoubleMinimum, [left.values, right.values]
    elif (loss := _optional(table, ("attenuation",), "level")) is not None:
        place = _required(
            table, _MINIMUM_POSITION, "length", "attenuation_db and position_mm"
        ).values
        kind, columns = Attenuation, [loss.values, place]
    else:
        place = _required(table, _POSITION, "length", "position_mm and reading").values
        level = _required(table, _READING, "number", "position_mm and reading")
        marks: dict[str, Any] = {"decibels": _is_decibels(level), "simulated": simulated}
        return [
            Scan(place[rows], level.values[rows], frequency=frequency, **marks)
            for frequency, rows in _by_frequency(table)
        ]
    short = _optional(table, ("short minimum",), "length")
    for frequency, rows in _by_frequency(table):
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
    return format_table(columns, _as_table(path), [SIMULATED_COMMENT])


def _as_table(path: Path) -> Path:
    if path.suffix.lower() not in TABLE_ENDINGS:
        raise FileError(f"{path}: these are no S-parameters; name a table, such as {path.stem}.csv")
    return path


def _magnitudes(table: Table, column: Column | None) -> Real | None:
    if column is None:
        return None
    if _is_decibels(column):
        return np.asarray(10 ** (column.values / 20))
    if column.unit in UNITS["power"]:
        return np.asarray(np.sqrt(column.values.clip(0)))
    if column.unit not in UNITS["number"]:
        raise FileError(
            f"{table.path}: '{column.header}' is a detector's output, whose law is not known; give "
            "wave magnitudes without a unit, powers, or dB"
        )
    return column.values


def read_scalar_readings(path: Path, frequency: Real | None, **options: Any) -> ScalarReadings:
    """Magnitudes of a device and of any short and open; `frequency` serves a table without."""
    table = _table(path, options)
    hertz = _optional(table, ("frequency", "freq", "f"), "frequency")
    if hertz is not None:
        frequency = hertz.values
    elif frequency is None or len(frequency) != len(table.rows):
        raise FileError(f"{path}: there is no column such as 'frequency_ghz'")
    order = np.argsort(frequency, kind="stable")
    columns = [_required(table, _READING, "number", "frequency_ghz and reading")]
    found = [
        _magnitudes(table, x)
        for x in (*columns, *(_optional(table, [n], "number") for n in ("short", "open")))
    ]
    reading, short, opened = (None if x is None else x[order] for x in found)
    assert reading is not None
    return ScalarReadings(frequency[order], reading, short, opened, _has(table, SIMULATED_COMMENT))


def format_scalar_readings(readings: ScalarReadings, path: Path) -> bytes:
    """The table that `read_scalar_readings` reads."""
    named = {"frequency_hz": readings.frequency, "reading": readings.reading}
    extra = {"short": readings.short, "open": readings.open}
    columns = named | {name: x for name, x in extra.items() if x is not None}
    return format_table(columns, _as_table(path), [SIMULATED_COMMENT] * readings.simulated)


def read_slid_sweeps(
    paths: Sequence[Path], ports: int, frequency: Real | None, **options: Any
) -> tuple[list[skrf.Network], list[float] | None]:
    """One sweep for each position, and the positions if a table or the files' names give them."""
    if len(paths) > 1 or paths[0].suffix.lower() not in TABLE_ENDINGS:
        named = [_POSITION_IN_NAME.findall(path.stem.lower()) for path in paths]
        # A length that all the names share, as in "line7mm_10mm", is not the position.
        for last in range(-1, -1 - min(map(len, named)), -1):
            positions = [float(parse_quantity(" ".join(x[last]), "length")) for x in named]
            if len(set(positions)) > 1:
                return [read(path, **options) for path in paths], positions
        return [read(path, **options) for path in paths], None
    table = _table(paths[0], options)
    wanted = "position_mm, and re and im or magnitude and phase_deg"
    place = _required(table, _POSITION, "length", wanted).values
    s = np.zeros((len(place), ports, ports), complex)
    for name, at in parameter_indices(ports).items():
        s[:, *at] = _complex_column(table, [f"{name} ", *["", "gamma "] * (ports == 1)], wanted)
    groups = list(_by_frequency(table))
    if groups[0][0] is not None:
        frequency = np.array([f for f, _ in groups], float)
    elif frequency is None or len(frequency) != 1:
        raise FileError(
            f"{table.path}: add a column such as 'frequency_ghz', or state one 'frequency'"
        )
    rows = [index[np.argsort(place[index], kind="stable")] for _, index in groups]
    if any(not np.array_equal(place[index], place[rows[0]]) for index in rows):
        raise FileError(f"{table.path}: the positions must be the same at every frequency")
    stated = (re.match(rf"{_REFERENCE}([\d.]+)", line) for line in table.comments)
    z0 = next((float(match[1]) for match in stated if match), NOMINAL_IMPEDANCE)
    modal, simulated = _has(table, MODAL_COMMENT), _has(table, SIMULATED_COMMENT)
    sweeps = [
        make_network(frequency, s[index], z0, modal=modal, simulated=simulated)
        for index in np.transpose(rows)
    ]
    return sweeps, place[rows[0]].tolist()


def _complex_column(table: Table, prefixes: Sequence[str], wanted: str) -> Array:
    def names(*words: str) -> list[str]:
        return [prefix + word for prefix in prefixes for word in words]

    if (phase := _optional(table, names("phase", "angle"), "angle")) is not None:
        size = _magnitudes(table, _required(table, names("magnitude", "mag"), "number", wanted))
        return np.asarray(size * np.exp(1j * phase.values))
    parts = (names("re", "real"), names("im", "imag", "imaginary"))
    real, imaginary = (_required(table, part, "number", wanted).values for part in parts)
    return np.asarray(real + 1j * imaginary)


def slid_files(
    sweeps: Sequence[skrf.Network], positions: Sequence[float], output: Path
) -> dict[Path, bytes]:
    """One table, or a folder with a Touchstone file for each position."""
    first = sweeps[0]
    if not output.suffix:
        paths = [
            output / f"{n:02}_{x * 1e3:.12g}mm.s{first.nports}p" for n, x in enumerate(positions)
        ]
        return {path: format_network(x, path) for path, x in zip(paths, sweeps, strict=True)}
    if output.suffix.lower() not in TABLE_ENDINGS:
        raise FileError(f"{output}: each position has a sweep; name a table or a folder for them")
    s = np.concatenate([sweep.s for sweep in sweeps])
    columns = {
        "position_mm": np.repeat(positions, len(first)) * 1e3,
        "frequency_hz": np.tile(first.f, len(sweeps)),
    }
    for name, at in parameter_indices(first.nports).items():
        prefix = f"{name.lower()}_" * (first.nports > 1)
        columns |= {f"{prefix}re": s[:, *at].real, f"{prefix}im": s[:, *at].imag}
    reference = MODAL_COMMENT if is_modal(first) else f"{_REFERENCE}{first.z0[0, 0].real:.12g}"
    return {output: format_table(columns, output, [SIMULATED_COMMENT, reference])}
