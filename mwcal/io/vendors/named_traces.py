"""Complex traces under names such as "S[2,1]" and "PortZ[1]", as CITI and MDIF hold them."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from mwcal.errors import FileError
from mwcal.io.dataset import Entry, Records, absent_entries, as_matrix, used_ports
from mwcal.io.parameters import to_scattering
from mwcal.networks.arrays import Array, Complex, Real

_NAME = re.compile(r"([SZYHG])(?:\[?(\d{1,4})[,_](\d{1,4})\]?|\[?(\d)(\d)\]?)|S(?:\[1\])?")


def _entry(name: str) -> tuple[str, Entry] | None:
    if not (match := _NAME.fullmatch(name)):
        return None
    return name[0], (int(match[2] or match[4] or 1), int(match[3] or match[5] or 1))


def is_network(names: Iterable[str]) -> bool:
    """Whether any of the names, in upper case, is a network parameter's."""
    return any(map(_entry, names))


def named_records(
    frequency: Real,
    unit: str,
    traces: Mapping[str, Complex],
    lines: list[int],
    reference: complex,
    path: Path,
    *,
    normalised: bool = False,
) -> Records:
    """The S-parameters, or failing those the ones that Z, Y, H or G give."""
    found = {key: values for name, values in traces.items() if (key := _entry(name))}
    letter = min((letter for letter, _ in found), key="SZYHG".index)
    entries = {entry: values for (kind, entry), values in found.items() if kind == letter}
    ports = used_ports(list(entries))
    if letter != "S" and len(entries) != len(ports) ** 2:
        raise FileError(f"some {letter}-parameters are absent, so S cannot be found")
    usual = np.full(len(frequency), reference, complex)
    z0: Array = np.stack([traces.get(f"PORTZ[{port}]", usual) for port in ports], axis=1)
    s = to_scattering(as_matrix(entries, ports), letter, 1 if normalised else z0)
    return Records(frequency, unit, s, lines, z0, absent=absent_entries(list(entries), path))
