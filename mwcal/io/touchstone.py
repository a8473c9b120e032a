"""Touchstone version 1 S-parameters.

scikit-rf's parser misreads reordered options and takes out-of-order rows for noise data.
"""

import re
from pathlib import Path

import numpy as np
import skrf

from mwcal.errors import FileError, warn
from mwcal.networks.arrays import Real
from mwcal.networks.build import make_network
from mwcal.units import UNITS, find_unit

_PORT_IMPEDANCE = re.compile(r"\s*port impedance([-+.\de\s]+)$", re.IGNORECASE)


def _options(words: list[str], line: int) -> tuple[float, str, float]:
    scale, form, reference = 1e9, "MA", 50.0
    remaining = iter(word.upper() for word in words)
    for word in remaining:
        if unit := find_unit(word, "frequency"):
            scale = UNITS["frequency"][unit]
        elif word in ("RI", "MA", "DB"):
            form = word
        elif word == "R":
            reference = sum(_numbers(next(remaining, "50"), line))
        elif word != "S":
            raise FileError(f"line {line}: the option '{word}' is not supported")
    return scale, form, reference


def _numbers(text: str, line: int) -> list[float]:
    try:
        numbers = [float(word) for word in text.replace(",", ".").split()]
    except ValueError:
        raise FileError(f"line {line}: expected numbers, not '{text.strip()[:40]}'") from None
    if not np.isfinite(numbers).all():
        raise FileError(f"line {line}: a value is not finite")
    return numbers


def _records(rows: list[tuple[int, list[float]]], ports: int) -> Real:
    width, values = 1 + 2 * ports**2, list[float]()
    for line, numbers in rows:
        starts_record = len(values) % width == 0
        if len(numbers) % 2 != starts_record or (ports <= 2 and len(numbers) != width):
            raise FileError(f"line {line}: {len(numbers)} numbers do not fit a {ports}-port")
        values += numbers
    if not values or len(values) % width:
        raise FileError("the data are missing or cut short")
    return np.reshape(values, (-1, width))


def _ports_by_name(path: Path) -> int:
    match = re.fullmatch(r"\.s([1-9]\d*)p", path.suffix, re.IGNORECASE)
    if match is None:
        raise FileError("the name of a Touchstone file ends in .s1p, .s2p and so on")
    return int(match[1])


def parse_touchstone(text: str, path: Path) -> skrf.Network:
    """The network in the text of a Touchstone file."""
    ports, options = _ports_by_name(path), None
    comments, impedances, rows = list[str](), list[list[float]](), list[tuple[int, list[float]]]()
    for line, content in enumerate(text.split("\n"), 1):
        data, mark, comment = content.strip().partition("!")
        if rows and (match := _PORT_IMPEDANCE.match(comment)):
            impedances.append(_numbers(match[1], line))
        elif mark and not rows:
            comments.append(comment.strip())
        if data.startswith("#"):
            options = options or _options(data[1:].split(), line)
        elif data.strip():
            rows.append((line, _numbers(data, line)))
    scale, form, reference = options or _options([], 0)
    table = _records(rows, ports)
    first, second = table[:, 1::2], table[:, 2::2]
    if form == "MA" and (first < 0).any():
        raise FileError("magnitudes are negative, so the option line does not describe the data")
    magnitude = 10 ** (first / 20) if form == "DB" else first
    values = first + 1j * second if form == "RI" else magnitude * np.exp(1j * np.radians(second))
    s = values.reshape(-1, ports, ports)
    z0 = np.full(s.shape[:2], reference, complex)
    if impedances:
        if len(impedances) != len(s) or any(len(row) != 2 * ports for row in impedances):
            raise FileError("the 'Port Impedance' comments do not match the data")
        z0 = np.array(impedances).view(complex)
    order = np.argsort(table[:, 0], kind="stable")
    if (np.diff(table[order, 0]) == 0).any():
        raise FileError("a frequency is listed twice")
    if (np.diff(order) != 1).any():
        warn(f"{path}: the rows were sorted by frequency")
    s = s.swapaxes(1, 2) if ports == 2 else s
    return make_network(
        table[order, 0] * scale, s[order], z0[order], name=path.stem, comments="\n".join(comments)
    )


def format_touchstone(network: skrf.Network, path: Path) -> bytes:
    """Real and imaginary parts, with every digit."""
    ports, reference = network.nports, network.z0[0, 0]
    if _ports_by_name(path) != ports:
        raise FileError(f"the data have {ports} port(s), so name the file {path.stem}.s{ports}p")
    if reference.imag or (network.z0 != reference).any():
        raise FileError("Touchstone 1 needs one real reference impedance for all ports")
    s = network.s.swapaxes(1, 2) if ports == 2 else network.s
    table = np.column_stack([network.f, np.ascontiguousarray(s).reshape(len(s), -1).view(float)])
    per_line = [ports**2] if ports <= 2 else [min(4, ports - i) for i in range(0, ports, 4)] * ports
    record = "%r" + "\n".join(" %r %r" * count for count in per_line) + "\n"
    head = "".join(f"! {line}\n" for line in (network.comments or "").splitlines())
    body = "".join(record % tuple(row) for row in table.tolist())
    return f"{head}# Hz S RI R {float(reference.real)!r}\n{body}".encode()
