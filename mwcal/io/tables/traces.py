"""Naming the columns of one table of network data, by its header, its comments or the options."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from mwcal.errors import FileError, warn
from mwcal.io.dataset import Entry
from mwcal.io.options import ReadOptions, option
from mwcal.io.tables.headers import Meaning, meaning_of
from mwcal.io.tables.table import Table
from mwcal.networks.arrays import Real
from mwcal.units import UNITS

Key = tuple[Entry, str]
_PAIRS = {"RI": ("re", "im"), "MA": ("mag", "phase"), "DB": ("db", "phase")}
_EXAMPLE = '"frequency GHz, S11 dB, S11 deg"'


@dataclass(frozen=True, eq=False)
class Traces:
    """A table's columns by entry and role, with phases in degrees."""

    #: In Hz.
    frequency: Real
    #: The unit that the frequencies were given in.
    unit: str
    columns: dict[Key, Real]
    lines: tuple[int, ...]


def _fieldfox_header(table: Table) -> list[str]:
    """From the comments "DATA Freq,S11", "FREQ UNIT Hz" and "DATA UNIT dB"."""
    stated = dict(re.findall(r"^(FREQ UNIT|DATA UNIT|DATA) (.*)", "\n".join(table.comments), re.M))
    if "DATA" not in stated:
        return []
    frequency, *names = re.split(r"\s*[,;\t]\s*", stated["DATA"])
    units = re.split(r"\s*[,;\t]\s*", stated.get("DATA UNIT", ""))
    units = units if len(units) == len(names) else units[:1] * len(names)
    named = [f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]
    return [f"{frequency} ({stated.get('FREQ UNIT', '')})", *named]


def _by_position(table: Table, options: ReadOptions, frequency: str) -> list[str]:
    """Names for columns in Touchstone's order; an ENA fills the second of a pair with zeros."""
    ports, form = math.isqrt(table.width // 2), options.data_format
    if form is None or table.width not in (2, 1 + 2 * ports**2):
        raise FileError(
            f"line {table.lines[0]}: no header says what the {table.width} columns hold; name them "
            f"with {option('columns')}, as in {_EXAMPLE}, or if they are in Touchstone's order "
            f"give {option('data_format')} and {option('frequency_unit')}"
        )
    first, second = (role.replace("phase", "deg") for role in _PAIRS[form])
    if table.width == 2 or (ports == 1 and form != "RI" and not table.column_at(2).values.any()):
        return [frequency, f"S11 {first}"]
    entries = [(r, c) for r in range(1, ports + 1) for c in range(1, ports + 1)]
    names = [f"S{c},{r}" if ports == 2 else f"S{r},{c}" for r, c in entries]
    return [frequency, *(f"{name} {role}" for name in names for role in (first, second))]


def _names(table: Table, options: ReadOptions) -> list[str]:
    if options.columns is not None:
        if len(options.columns) != table.width:
            raise FileError(
                f"{option('columns')} has {len(options.columns)} names for {table.width} columns; "
                "'-' skips one"
            )
        return list(options.columns)
    names = list(table.headers)
    if not any(meaning_of(name).role == "frequency" for name in names):
        names = _fieldfox_header(table) or names
    if any("formatted data" in name.lower() for name in names):
        return _by_position(table, options, "frequency Hz")
    if not any(meaning_of(name).role for name in names) or (
        # A legend in a comment may be a mere remark.
        options.data_format and not any(meaning_of(name).role for name in names[1:])
    ):
        return _by_position(table, options, "frequency" if not names else names[0])
    return names


def _frequency(table: Table, meanings: list[Meaning], options: ReadOptions) -> tuple[Real, str]:
    places = [index for index, meaning in enumerate(meanings) if meaning.role == "frequency"]
    if not places:
        raise FileError(f"no column is a frequency; name them with {option('columns')}: {_EXAMPLE}")
    given = options.frequency_unit
    first, *others = (
        table.column_at(index, "frequency", given or meanings[index].unit) for index in places
    )
    for other in others:
        if bool(other.unit) == bool(first.unit) and not np.allclose(other.values, first.values):
            raise FileError(f"two columns of frequencies differ; pick by {option('columns')}")
    if first.unit:
        return first.values, first.unit
    # METAS's covariance tables are in Hz by definition.
    if not any(meaning.role == "cv" for meaning in meanings):
        if first.values.max() < 1e7:
            raise FileError(
                f"the frequencies have no unit; put it in the header, as in 'Frequency (GHz)', or "
                f"give {option('frequency_unit')}: {', '.join(UNITS['frequency'])}"
            )
        warn(f"{table.path}: the frequencies have no unit, and by their size are taken as Hz")
    return first.values, "Hz"


def _roles(meanings: list[Meaning], entry: Entry, form: str | None) -> list[Meaning]:
    """A name without a parameter continues the one before. `form` overrides the names' own."""
    settled: list[Meaning] = []
    for meaning in meanings:
        if meaning.role not in ("", "frequency", "cv", "zr_re", "zr_im"):
            entry = meaning.entry or entry
            role, again = meaning.role, settled[-1:] and settled[-1].entry == entry
            if form and role in ("value", "mag", "db", "re", "im", "phase"):
                paired = role == "value" and again and settled[-1].role == _PAIRS[form][0]
                role = _PAIRS[form][bool(paired) or role in ("im", "phase")]
            unit = meaning.unit or ("deg" if form and role == "phase" else "")
            meaning = replace(meaning, entry=entry, role=role, unit=unit)
        settled.append(meaning)
    return settled


def read_traces(table: Table, options: ReadOptions, entry: Entry = (1, 1)) -> Traces:
    """The columns of a table. Those that name no parameter are of `entry`."""
    names = _names(table, options)
    meanings = _roles([meaning_of(name) for name in names], entry, options.data_format)
    frequency, unit = _frequency(table, meanings, options)
    columns: dict[Key, Real] = {}
    for index, (name, meaning) in enumerate(zip(names, meanings, strict=True)):
        if meaning.entry is not None and not meaning.role:
            warn(f"{table.path}: the column '{name}' is not used")
        elif meaning.entry is not None:
            for role, values in _values(table, index, name, meaning).items():
                known = columns.setdefault((meaning.entry, role), values)
                if not np.array_equal(known, values, equal_nan=True):
                    raise FileError(
                        f"the column '{name}' holds what an earlier one does, with other values; "
                        f"name the columns with {option('columns')}, where '-' skips one"
                    )
    return Traces(frequency, unit, columns, table.lines)


def _values(table: Table, index: int, name: str, meaning: Meaning) -> dict[str, Real]:
    role, cells = meaning.role, table.cells(index)
    if role == "value" and any(cell.endswith(("i", "j", "j)")) for cell in cells):
        try:
            both = np.array([complex(cell.replace(" ", "").replace("i", "j")) for cell in cells])
        except ValueError:
            raise FileError(f"the column '{name}' must hold numbers such as 0.1-0.2j") from None
        return {"re": both.real, "im": both.imag}
    optional = role.startswith(("u_", "cv", "correlation"))
    if role.endswith("phase"):
        stated = meaning.unit.strip("%")
        column = table.column_at(index, "angle", stated, blanks=optional)
        if role == "phase" and not column.unit and 0 < abs(column.values).max() <= 2 * np.pi:
            raise FileError(
                f"the column '{name}' may be in degrees or radians; add (deg) or (rad) to its "
                f"name, in the file or with {option('columns')}"
            )
        return {
            role: (np.degrees(column.values) if column.unit else column.values) / meaning.coverage
        }
    silent = role == "db" and any("inf" in cell.lower() for cell in cells)
    unit = "%" if meaning.unit == "%" else ""
    column = table.column_at(index, "number", unit, blanks=optional or silent)
    if column.unit not in ("", "%", "dB"):
        raise FileError(f"the column '{name}' is in {column.unit}, but S-parameters have no unit")
    if column.unit == "dB":
        role = re.sub("value|mag", "db", role)
    if role == "value":
        raise FileError(
            f"the column '{name}' does not say its form; add 'dB', 'mag' or 're' to its name, or "
            f"give DB, MA or RI with {option('data_format')}"
        )
    return {role: column.values / meaning.coverage}
