"""The sweep at each position of a slide: in one table, or in a folder of files."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mwcal.errors import FileError
from mwcal.instruments.tables import (
    POSITION_NAMES,
    is_table,
    optional_column,
    required_column,
    rows_by_frequency,
    wave_magnitudes,
)
from mwcal.io.formats import format_network
from mwcal.io.tables.table import Table, format_table
from mwcal.measurement.comments import read_table_comments, table_comments
from mwcal.measurement.facts import Facts
from mwcal.measurement.measurement import Measurement
from mwcal.networks.arrays import Array, Real, parameter_indices
from mwcal.uncertainty import Uncertain
from mwcal.units import parse_quantity

_POSITION_IN_NAME = re.compile(r"((?:(?<![^_ ])-)?\d+(?:\.\d+)?)[ _]?(mm|cm|um|mil|in)(?![a-z])")


def positions_in_names(paths: Sequence[Path]) -> list[float] | None:
    """The positions in metres, if each file's name holds a different length."""
    named = [_POSITION_IN_NAME.findall(path.stem.lower()) for path in paths]
    # A length that all the names share, as in "line7mm_10mm", is not the position.
    for last in range(-1, -1 - min(map(len, named)), -1):
        positions = [float(parse_quantity(" ".join(x[last]), "length")) for x in named]
        if len(set(positions)) > 1:
            return positions
    return None


def read_slid_table(
    table: Table, ports: int, frequency: Real | None
) -> tuple[list[Measurement], list[float]]:
    """One sweep for each position, and the positions. `frequency` serves a table without any."""
    wanted = "position_mm, and re and im or magnitude and phase_deg"
    place = required_column(table, POSITION_NAMES, "length", wanted).values
    s = np.zeros((len(place), ports, ports), complex)
    for name, at in parameter_indices(ports).items():
        prefixes = [f"{name} ", "", "gamma "] if ports == 1 else [f"{name} "]
        s[:, *at] = _complex_column(table, prefixes, wanted)
    groups = dict(rows_by_frequency(table))
    if None not in groups:
        frequency = np.array(list(groups), float)
    elif frequency is None or len(frequency) != 1:
        raise FileError(
            f"{table.path}: add a column such as 'frequency_ghz', or state one 'frequency'"
        )
    rows = [index[np.argsort(place[index], kind="stable")] for index in groups.values()]
    if any(not np.array_equal(place[index], place[rows[0]]) for index in rows):
        raise FileError(f"{table.path}: the positions must be the same at every frequency")
    stated = read_table_comments(table.comments)
    facts, z0 = Facts((stated.reference,) * ports, simulated=stated.simulated), np.array(stated.z0)
    sweeps = [
        Measurement(frequency, Uncertain(s[index]), z0, facts) for index in np.transpose(rows)
    ]
    return sweeps, place[rows[0]].tolist()


def _complex_column(table: Table, prefixes: Sequence[str], wanted: str) -> Array:
    def names(*words: str) -> list[str]:
        return [prefix + word for prefix in prefixes for word in words]

    if (phase := optional_column(table, names("phase", "angle"), "angle")) is not None:
        size = wave_magnitudes(
            table, required_column(table, names("magnitude", "mag"), "number", wanted)
        )
        return np.asarray(size * np.exp(1j * phase.values))
    parts = (names("re", "real"), names("im", "imag", "imaginary"))
    real, imaginary = (required_column(table, part, "number", wanted).values for part in parts)
    return np.asarray(real + 1j * imaginary)


def slid_files(
    sweeps: Sequence[Measurement], positions: Sequence[float], output: Path
) -> dict[Path, bytes]:
    """One table, or a folder with a Touchstone file for each position."""
    first = sweeps[0]
    if not output.suffix:
        paths = [
            output / f"{n:02}_{x * 1e3:.12g}mm.s{first.ports}p" for n, x in enumerate(positions)
        ]
        return {path: format_network(x, path) for path, x in zip(paths, sweeps, strict=True)}
    if not is_table(output):
        raise FileError(f"{output}: each position has a sweep; name a table or a folder for them")
    s = np.concatenate([sweep.s.value for sweep in sweeps])
    columns = {
        "position_mm": np.repeat(positions, len(first)) * 1e3,
        "frequency_hz": np.tile(first.frequency, len(sweeps)),
    }
    for name, at in parameter_indices(first.ports).items():
        prefix = f"{name.lower()}_" if first.ports > 1 else ""
        columns |= {f"{prefix}re": s[:, *at].real, f"{prefix}im": s[:, *at].imag}
    comments = table_comments(
        simulated=first.facts.simulated,
        reference=first.facts.references[0],
        z0=first.z0[0, 0].real,
    )
    return {output: format_table(columns, output, comments)}
