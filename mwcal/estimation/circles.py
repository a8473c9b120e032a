"""Circles of readings from a slid load or short, whose positions need not be known."""

from dataclasses import dataclass

import numpy as np

from mwcal.errors import InputError, warn
from mwcal.estimation.covariance import NOISE, gain_of, noise_components
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.grid import describe_ranges
from mwcal.uncertainty import Uncertain
from mwcal.uncertainty.influence import fingerprint

# In radians. Three points that spread less than this magnify their noise several times over.
_BUNCHED = 0.3


@dataclass(frozen=True, eq=False)
class ReadingCircle:
    """The circle through readings, at each frequency."""

    #: With the uncertainty that the scatter shows, from four readings on.
    centre: Uncertain
    radius: Real


def angular_spread(z: Complex) -> Real:
    """The angle that points `(frequency, position)` cover, less their two widest gaps.

    Two clusters fix a circle no better than one short arc does.
    """
    angle = np.sort(np.angle(z))
    gaps = np.sort(np.diff(angle, append=angle[:, :1] + 2 * np.pi))
    return np.asarray(gaps[:, :-2].sum(-1))


def fit_circle(frequency: Real, readings: Complex, what: str) -> ReadingCircle:
    """Kåsa's least squares on `(frequency, position)`; readings that coincide give radius 0."""
    if readings.shape[-1] < 3:
        raise InputError(f"{what} needs 3 or more positions, not {readings.shape[-1]}")
    mean = readings.mean(-1, keepdims=True)
    z = readings - mean
    z = np.where(abs(z).max(-1, keepdims=True) > 1e-13, z, 0)
    squares = abs(z) ** 2
    found = np.linalg.pinv(np.stack([z.real, z.imag], -1), 1e-9) @ squares[..., None] / 2
    centre = found[:, 0] + 1j * found[:, 1]
    radius = np.sqrt(np.mean(abs(z - centre) ** 2, -1))
    if (bunched := (angular_spread(z - centre) < _BUNCHED) & (radius > 0)).any():
        warn(
            f"the readings of {what} are bunched on their circle at "
            f"{describe_ranges(frequency, bunched)}, so its centre is poorly known; spread the "
            "positions over half a guide wavelength"
        )
    outward = np.exp(1j * np.angle(z - centre))
    slopes = np.stack([outward.real, outward.imag, np.ones(z.shape)], -1)
    misses, key = abs(z - centre) - radius[:, None], fingerprint(readings)
    shifts = noise_components(gain_of(slopes, 1e-9).matrix, misses, key, weighted=False)
    components = {influence: x[:, 0] + 1j * x[:, 1] for influence, x in shifts.items()}
    missing = () if components else (NOISE,)
    return ReadingCircle(Uncertain((mean + centre)[:, 0], components, missing), radius)


def common_inverse_points(inner: ReadingCircle, outer: ReadingCircle) -> tuple[Complex, Complex]:
    """For images of two circles about Γ = 0: the image of 0, and 1/(that of infinity less it)."""
    apart = inner.centre.value - outer.centre.value
    r2, big2, d2 = inner.radius**2, outer.radius**2, abs(apart) ** 2
    if (inner.radius + abs(apart) >= outer.radius).any():
        raise InputError(
            "the sliding load's circle is not inside the sliding short's; check which is which"
        )
    middle = big2 + d2 - r2
    share = 2 * big2 / (middle + np.sqrt(middle**2 - 4 * big2 * d2))
    offset = share * apart
    return outer.centre.value + offset, offset.conj() / (big2 - abs(offset) ** 2)
