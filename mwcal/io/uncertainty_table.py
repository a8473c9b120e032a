"""The CSV of uncertainties that stands beside a Touchstone file.

Its header is its version: any later layout must have other columns.
"""

import csv
import io

import numpy as np
import skrf

from mwcal.errors import FileError
from mwcal.networks.arrays import Complex, Real, parameter_indices

COLUMNS = ["frequency_hz", "parameter", "re", "im", "u_re", "u_im", "correlation"]


def format_uncertainty_table(network: skrf.Network, covariance: Real) -> bytes:
    """One row for each frequency and parameter; `covariance` is (..., 2, 2) for each."""
    u_re, u_im = np.sqrt(covariance[..., 0, 0]), np.sqrt(covariance[..., 1, 1])
    correlation = (covariance[..., 0, 1] / np.where(u_re * u_im > 0, u_re * u_im, 1)).clip(-1, 1)
    table = np.stack([network.s.real, network.s.imag, u_re, u_im, correlation], axis=-1).tolist()
    text, indices = io.StringIO(), parameter_indices(network.nports).items()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for frequency, entries in zip(network.f.tolist(), table, strict=True):
        writer.writerows(
            [frequency, name, *entries[row][column]] for name, (row, column) in indices
        )
    return text.getvalue().encode()


def parse_uncertainty_table(rows: list[list[str]]) -> tuple[Real, Complex, Real]:
    """Frequencies, S and covariance, from the cells of a table whose first row is `COLUMNS`."""
    try:
        names = [row[1].strip().upper() for row in rows[1:]]
        numbers = np.array([[row[0], *row[2:7]] for row in rows[1:]], float).reshape(-1, 6)
    except (ValueError, IndexError):
        raise FileError("a row of the uncertainty table is incomplete, or is not numbers") from None
    ports = round(len(set(names)) ** 0.5)
    indices = parameter_indices(ports)
    frequency, point = np.unique(numbers[:, 0], return_inverse=True)
    table = np.full((len(frequency), ports, ports, 5), np.nan)
    if names and set(names) == set(indices) and len(names) == table.size // 5:
        table[point, *np.array([indices[name] for name in names]).T] = numbers[:, 1:]
    if not table.size or not np.isfinite(table).all():
        raise FileError("the uncertainty table must have each parameter once at each frequency")
    re, im, u_re, u_im, correlation = np.moveaxis(table, -1, 0)
    if (u_re < 0).any() or (u_im < 0).any() or (abs(correlation) > 1 + 1e-9).any():
        raise FileError("an uncertainty is negative, or a correlation lies beyond -1 to 1")
    mixed = correlation * u_re * u_im
    covariance = np.stack([u_re**2, mixed, mixed, u_im**2], axis=-1).reshape(*re.shape, 2, 2)
    return frequency, re + 1j * im, covariance
