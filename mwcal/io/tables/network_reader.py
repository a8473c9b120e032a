"""Networks from tables: analysers' CSV, METAS VNA Tools' tables, and what people type."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from mwcal.errors import FileError, warn
from mwcal.io.dataset import (
    Dataset,
    Entry,
    Records,
    absent_entries,
    as_matrix,
    check_reflections,
    chosen_block,
    finish,
    to_complex,
    used_ports,
)
from mwcal.io.noise import with_noise
from mwcal.io.options import ReadOptions, option
from mwcal.io.tables.cells import Row
from mwcal.io.tables.covariance import covariance_of
from mwcal.io.tables.headers import meaning_of
from mwcal.io.tables.table import Table, parse_tables
from mwcal.io.tables.traces import Traces, read_traces
from mwcal.io.touchstone.syntax import parse_numbers
from mwcal.networks.arrays import Complex, Real, parameter_name
from mwcal.networks.build import NOMINAL_IMPEDANCE

NOISE_COMMENT = "Noise (Hz; NFmin in dB; size and degrees of Gamma opt in 50 ohm; Rn in ohm): "
_FORM_ROLES = ("re", "im", "mag", "db", "loss", "vswr", "phase")


def parse_network_table(content: bytes | str, path: Path, options: ReadOptions) -> Dataset:
    """The network in a workbook's bytes or in a text."""
    tables = parse_tables(content, path, sheet=options.sheet, decimal=options.decimal)
    if isinstance(content, str) and _ends_early(content):
        warn(f"{path}: a BEGIN has no END, so the file may be cut short")
    comments = [line for table in tables for line in table.comments]
    tables, stated = _without_sdatcv_head(tables)
    chosen = tables if options.block is None else [chosen_block(tables, options, path)]
    each = [_joined(list(_by_parameter(table, options)), strict=True) for table in chosen]
    traces = _joined(each, strict=False)
    if traces is each[0] and len(each) > 1:
        chosen_block(tables, options, path)
    noise = [line for line in comments if line.startswith(NOISE_COMMENT)]
    records = _records(traces, stated, options, path)
    records.comments = [line for line in comments if not line.startswith(NOISE_COMMENT)]
    dataset = finish(
        records, "text table" if isinstance(content, str) else "workbook", options, path
    )
    if noise:
        rows = [parse_numbers(line.removeprefix(NOISE_COMMENT), 1) for line in noise]
        if {len(row) for row in rows} != {5}:
            raise FileError("each comment of noise data must hold five numbers")
        return with_noise(dataset, np.array(rows), NOMINAL_IMPEDANCE)
    return dataset


def _ends_early(text: str) -> bool:
    last = text.rfind("BEGIN")
    framed = last >= 0 and not text[text.rfind("\n", 0, last) + 1 : last].strip(' \t",;')
    return framed and "END" not in text[last:]


def _without_sdatcv_head(tables: list[Table]) -> tuple[list[Table], dict[tuple[Entry, str], Real]]:
    """METAS's .sdatcv lists its ports and their references in small tables above the data."""
    head = tables[-2] if len(tables) > 1 else None
    meanings = [meaning_of(name) for name in head.headers] if head else []
    if head is None or not meanings or not all(m.role.startswith("zr") for m in meanings):
        return tables, {}
    return tables[-1:], {
        (m.entry, m.role): head.column_at(index).values[:1]
        for index, m in enumerate(meanings)
        if m.entry
    }


def _by_parameter(table: Table, options: ReadOptions) -> Iterator[Traces]:
    """A tidy table names the parameter in a column, and is read as one table for each."""
    names = [name.lower() for name in options.columns or table.headers]
    if "parameter" not in names:
        yield read_traces(table, options)
        return
    groups: dict[str, list[Row]] = {}
    for name, row in zip(table.cells(names.index("parameter")), table.rows, strict=True):
        groups.setdefault(name.upper(), []).append(row)
    for name, rows in groups.items():
        entry = meaning_of(name).entry
        if entry is None or not re.fullmatch(r"S[\d,\[\]]+", name):
            raise FileError(f"line {rows[0].line}: '{name[:20]}' is not a parameter such as S21")
        yield read_traces(replace(table, rows=rows), options, entry)


def _joined(parts: list[Traces], *, strict: bool) -> Traces:
    """Traces of one sweep side by side, or pieces of one sweep end to end; else the first."""
    first = parts[0]
    if len(parts) == 1:
        return first
    columns = {key: values for part in parts for key, values in part.columns.items()}
    if all(
        np.array_equal(part.frequency, first.frequency)
        and all(np.array_equal(x, columns[key], equal_nan=True) for key, x in part.columns.items())
        for part in parts
    ):
        return replace(first, columns=columns)
    if strict:
        raise FileError("the table must have each parameter once at each frequency, in one order")
    spans = np.array(sorted((part.frequency.min(), part.frequency.max()) for part in parts))
    overlap = (spans[1:, 0] < spans[:-1, 1]) | (spans[1:, 0] == spans[:-1, 0])
    if overlap.any() or any(part.columns.keys() != columns.keys() for part in parts):
        return first
    return Traces(
        np.concatenate([part.frequency for part in parts]),
        first.unit,
        {key: np.concatenate([part.columns[key] for part in parts]) for key in columns},
        tuple(line for part in parts for line in part.lines),
    )


def _records(
    traces: Traces, stated: dict[tuple[Entry, str], Real], options: ReadOptions, path: Path
) -> Records:
    columns = stated | traces.columns
    entries = list(dict.fromkeys(entry for entry, role in columns if role in _FORM_ROLES))
    if not entries:
        raise FileError(
            f"no column holds S-parameters; name them as in 'S11 dB', or with {option('columns')}"
        )
    values, phaseless = {}, []
    for entry in entries:
        own = {role: x for (key, role), x in columns.items() if key == entry}
        values[entry], has_phase = _trace(own, entry, traces.lines, options, path)
        if not has_phase:
            phaseless.append(entry)
    if 0 < len(phaseless) < len(entries):
        warn(f"{path}: {_name(phaseless[0])} has no phase, so only magnitudes are read")
        values = {entry: abs(x).astype(complex) for entry, x in values.items()}
    ports, ones = used_ports(entries), np.ones(len(traces.lines))
    z0 = [
        columns.get(((port, 0), "zr_re"), NOMINAL_IMPEDANCE) * ones
        + 1j * columns.get(((port, 0), "zr_im"), 0)
        for port in ports
    ]
    covariance = covariance_of(columns, values, traces.lines, has_phase=not phaseless)
    unit = options.frequency_unit or traces.unit
    return Records(
        traces.frequency,
        unit,
        as_matrix(values, ports),
        traces.lines,
        np.stack(z0, axis=1),
        covariance=None if covariance is None else as_matrix(covariance, ports),
        in_hertz=True,
        absent=absent_entries(entries, path),
        has_phase=not phaseless,
    )


def _name(entry: Entry) -> str:
    row, column = entry
    return parameter_name(row - 1, column - 1, max(entry))


def _trace(
    own: dict[str, Real], entry: Entry, lines: tuple[int, ...], options: ReadOptions, path: Path
) -> tuple[Complex, bool]:
    """One parameter from its columns, and whether it has a phase."""
    second = own.get("phase", np.zeros(len(lines)))
    if "re" in own and "im" in own:
        form, first, second = "RI", own["re"], own["im"]
    elif "mag" in own or "db" in own:
        form, first = ("DB", own["db"]) if "db" in own else ("MA", own["mag"])
    elif "loss" in own:
        # Losses are positive, but many people and instruments write them with the sign of S.
        negative = np.median(own["loss"]) < 0
        form, first = "DB", own["loss"] * (1 if negative else -1)
        if negative and entry[0] != entry[1]:
            warn(f"{path}: the negative losses are taken as {_name(entry)} in dB, not as gain")
    elif "vswr" in own:
        if (own["vswr"] < 1).any():
            raise FileError(f"line {lines[int(own['vswr'].argmin())]}: a VSWR cannot be below 1")
        form, first = "MA", (own["vswr"] - 1) / (own["vswr"] + 1)
    else:
        raise FileError(f"{_name(entry)} needs a magnitude, or both a real and an imaginary part")
    values = to_complex(first, second, form, lines)
    if entry[0] == entry[1] and options.data_format is None:
        check_reflections(first, second, form, path)
    return values, form == "RI" or "phase" in own
