"""Choosing the sign of a square root along a sweep, so that it never jumps."""

import numpy as np
from scipy.ndimage import median_filter

from mwcal.networks.arrays import Array, Real


def follow_phase(frequency: Real, values: Array) -> Real:
    """A continuous phase in radians that stays close to that of the values.

    Unlike `np.unwrap`, it is not thrown by a stray point or two, which would otherwise put
    every later point a turn out. Values must turn by less than half a turn between points.
    """
    if len(values) < 7:
        return np.unwrap(np.angle(values))
    steps = np.angle(values[1:] * values[:-1].conj())
    spacing = np.diff(frequency)
    # The local delay, taken from several steps, predicts each step; it also bridges gaps.
    rate = median_filter(steps / spacing, 11, mode="mirror")
    trend = np.concatenate([[0], np.cumsum(rate * spacing)])
    rest = np.exp(1j * (np.angle(values) - trend))
    real, imaginary = (median_filter(part, 5, mode="mirror") for part in (rest.real, rest.imag))
    return np.asarray(trend + np.unwrap(np.arctan2(imaginary, real)))


def root_phase(frequency: Real, square: Array, estimate: Array) -> Real:
    """The continuous phase of √`square` less the estimate's; it starts within 90 degrees of 0."""
    return follow_phase(frequency, square / estimate**2) / 2


def root_near(square: Array, estimate: Array) -> Array:
    """The square root that lies within 90 degrees of the estimate."""
    return np.asarray(estimate * np.sqrt(square / (estimate * estimate)))
