"""The CSV of uncertainties that stands beside a Touchstone file.

Its header is its version: any later layout must have other columns.
"""

import csv
import io

import numpy as np

from mwcal.io.tables.network_writer import tabulated_parameters
from mwcal.measurement.measurement import Measurement
from mwcal.networks.arrays import Real

COLUMNS = ["frequency_hz", "parameter", "re", "im", "u_re", "u_im", "correlation"]


def deviations(covariance: Real) -> tuple[Real, Real, Real]:
    """The standard uncertainties of the real and the imaginary parts, and their correlation."""
    u_re, u_im = np.sqrt(covariance[..., 0, 0]), np.sqrt(covariance[..., 1, 1])
    correlation = (covariance[..., 0, 1] / np.where(u_re * u_im > 0, u_re * u_im, 1)).clip(-1, 1)
    return u_re, u_im, correlation


def format_uncertainty_table(data: Measurement) -> bytes:
    """One row for each frequency and parameter."""
    s = data.s
    table = np.stack([s.value.real, s.value.imag, *deviations(s.covariance)], axis=-1).tolist()
    text, indices = io.StringIO(), tabulated_parameters(data).items()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for frequency, entries in zip(data.frequency.tolist(), table, strict=True):
        writer.writerows(
            [frequency, name, *entries[row][column]] for name, (row, column) in indices
        )
    return text.getvalue().encode()
