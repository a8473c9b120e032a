"""A network as CSV or a workbook, with one row for each frequency."""

from pathlib import Path

import numpy as np
import skrf

from mwcal.io.dataset import comment_lines, to_pairs
from mwcal.io.noise import noise_rows
from mwcal.io.tables.network_reader import NOISE_COMMENT
from mwcal.io.tables.table import format_table
from mwcal.networks.arrays import Real, parameter_indices
from mwcal.networks.build import NOMINAL_IMPEDANCE, absent_parameters, has_phase

_NAMES = {"RI": ("re", "im"), "MA": ("mag", "phase (deg)"), "DB": ("(dB)", "phase (deg)")}


def format_network_table(
    network: skrf.Network, path: Path, form: str, u_magnitude: Real | None = None
) -> bytes:
    """References other than 50 ohm get columns, and noise data go in the comments."""
    columns, phase = {"Frequency (Hz)": network.f}, has_phase(network)
    form = "MA" if form == "RI" and not phase else form
    pairs, absent = to_pairs(network.s, form), absent_parameters(network)
    for name, at in parameter_indices(network.nports).items():
        if name not in absent:
            halves = list(zip(_NAMES[form], pairs, strict=True))[: 1 + phase]
            halves += [("u(mag)", u_magnitude)] if u_magnitude is not None else []
            columns |= {f"{name} {half}": values[:, *at] for half, values in halves}
    if np.any(network.z0 != NOMINAL_IMPEDANCE):
        for port, z0 in enumerate(network.z0.T, 1):
            columns |= {f"Zr{port} re (ohm)": z0.real, f"Zr{port} im (ohm)": z0.imag}
    noise = noise_rows(network, NOMINAL_IMPEDANCE).tolist()
    comments = comment_lines(network) + [NOISE_COMMENT + " ".join(map(repr, r)) for r in noise]
    return format_table(columns, path, comments)
