"""The CSV of uncertainties that stands beside a Touchstone file.

Its header is its version: any later layout must have other columns.
"""

import csv
import io

import numpy as np
import skrf

from mwcal.networks.arrays import Real, parameter_indices

COLUMNS = ["frequency_hz", "parameter", "re", "im", "u_re", "u_im", "correlation"]


def deviations(covariance: Real) -> tuple[Real, Real, Real]:
    """The standard uncertainties of the real and the imaginary parts, and their correlation."""
    u_re, u_im = np.sqrt(covariance[..., 0, 0]), np.sqrt(covariance[..., 1, 1])
    correlation = (covariance[..., 0, 1] / np.where(u_re * u_im > 0, u_re * u_im, 1)).clip(-1, 1)
    return u_re, u_im, correlation


def format_uncertainty_table(network: skrf.Network, covariance: Real) -> bytes:
    """One row for each frequency and parameter; `covariance` is (..., 2, 2) for each."""
    table = np.stack([network.s.real, network.s.imag, *deviations(covariance)], axis=-1).tolist()
    text, indices = io.StringIO(), parameter_indices(network.nports).items()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for frequency, entries in zip(network.f.tolist(), table, strict=True):
        writer.writerows(
            [frequency, name, *entries[row][column]] for name, (row, column) in indices
        )
    return text.getvalue().encode()
