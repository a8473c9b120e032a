"""Writing Touchstone 1 and 2.0, with every digit and without renormalising."""

import re
from pathlib import Path

import numpy as np

from mwcal.errors import FileError, warn
from mwcal.io.dataset import to_pairs
from mwcal.io.noise import noise_rows
from mwcal.io.touchstone.mixed_mode import stated_modes
from mwcal.io.touchstone.reader import IMPEDANCES_COMMENT
from mwcal.measurement.comments import file_comments, port_name_comments
from mwcal.measurement.measurement import Measurement
from mwcal.networks.arrays import Real
from mwcal.networks.build import NOMINAL_IMPEDANCE


def format_touchstone(data: Measurement, path: Path, form: str, version: int | None) -> bytes:
    """Version 1 where that can hold the network and the name is not ".ts", unless one is given."""
    data.require_phase()
    ports, z0, named_ts = data.ports, data.z0, path.suffix.lower() == ".ts"
    if not named_ts and path.suffix.lower() != f".s{ports}p":
        raise FileError(f"the data have {ports} port(s), so name the file {path.stem}.s{ports}p")
    constant = bool((z0 == z0[0]).all() and not z0.imag.any() and (z0.real > 0).all())
    modes, references = stated_modes(data)
    resistance = float(references[0].real) if constant else NOMINAL_IMPEDANCE
    noise, uniform = noise_rows(data.noise, resistance), constant and (z0 == resistance).all()
    # Version 1 knows noise data only by a frequency that falls back.
    late_noise = len(noise) > 0 and noise[0, 0] >= data.frequency[-1]
    if version == 1 and (named_ts or late_noise):
        raise FileError(f"{'a .ts file' if named_ts else 'this noise data'} needs version 2")
    version = version or (2 if named_ts or late_noise or (constant and not uniform) else 1)
    in_comments = not (uniform or (constant and version == 2))
    if in_comments:
        warn(
            f"{path}: Touchstone {version} cannot state these reference impedances, so they are in "
            "'Port Impedance' comments as HFSS writes them; other tools may ignore those"
        )
    lines = [_comment(line) for line in file_comments(data)]
    lines += [f"! {line}" for line in port_name_comments(data)]
    if in_comments:
        lines.append(_comment(IMPEDANCES_COMMENT))
    options, rows = f"# Hz S {form} R {resistance!r}", _rows(data, form, in_comments)
    if version == 1:
        noise[:, 4] /= resistance
        lines += [options, *rows, *_noise_lines(noise)]
    else:
        lines += ["[Version] 2.0", options, f"[Number of Ports] {ports}"]
        if ports == 2:
            lines.append("[Two-Port Data Order] 21_12")
        lines.append(f"[Number of Frequencies] {len(data)}")
        if len(noise):
            lines.append(f"[Number of Noise Frequencies] {len(noise)}")
        if constant:
            lines.append(f"[Reference] {' '.join(map(repr, references.real.tolist()))}")
        if constant and modes:
            lines.append(f"[Mixed-Mode Order] {modes}")
        lines += ["[Network Data]", *rows]
        if len(noise):
            lines += ["[Noise Data]", *_noise_lines(noise)]
        lines.append("[End]")
    return "\n".join([*lines, ""]).encode(errors="replace")


def _noise_lines(noise: Real) -> list[str]:
    return ["{!r} {:.14g} {:.14g} {:.14g} {:.14g}".format(*row) for row in noise.tolist()]


def _comment(line: str) -> str:
    # After "! ", scikit-rf would take these words for a field solver's data.
    return f"!{'' if re.match('gamma|port', line, re.IGNORECASE) else ' '}{line}".rstrip()


def _rows(data: Measurement, form: str, with_impedances: bool) -> list[str]:
    ports = data.ports
    s = data.s.value.swapaxes(1, 2) if ports == 2 else data.s.value
    columns = [data.frequency, np.stack(to_pairs(s, form), axis=-1).reshape(len(s), -1)]
    per_line = [ports**2] if ports <= 2 else [min(4, ports - i) for i in range(0, ports, 4)] * ports
    record = "%r" + "\n".join(" %r %r" * count for count in per_line)
    if with_impedances:
        columns.append(np.ascontiguousarray(data.z0, complex).view(float))
        record += "\n! Port Impedance" + " %r %r" * ports
    return [record % tuple(row.tolist()) for row in np.column_stack(columns)]
