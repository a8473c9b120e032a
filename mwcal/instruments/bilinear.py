"""Fitting reading = S11 + S21²·z / (1 - S22·z) to a known reflection z that slides."""

import numpy as np

from mwcal.errors import warn
from mwcal.estimation.roots import follow_phase
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.networks.grid import describe_ranges


def bilinear(terms: Complex, z: Array) -> Complex:
    """`terms` holds S11, S21² and S22 along its last axis."""
    return np.asarray(terms[..., :1] + terms[..., 1:2] * z / (1 - terms[..., 2:3] * z))


def linear_fit(readings: Array, z: Array) -> Complex:
    """Least squares on m = S11 + z·(S21² - S11·S22) + z·m·S22, which is exact without noise."""
    columns = np.stack(np.broadcast_arrays(1, z, z * readings), axis=-1)
    adjoint = columns.conj().mT
    found = np.linalg.solve(adjoint @ columns + 1e-14 * np.eye(3), adjoint @ readings[..., None])
    s11, rest, s22 = np.moveaxis(found[..., 0], -1, 0)
    return np.stack([s11, rest + s11 * s22, s22], axis=-1)


def image_circle(terms: Complex, size: Array) -> tuple[Complex, Real]:
    """Centre and radius of Deschamps' circle, on which the readings for |z| = `size` lie."""
    s11, square, s22 = np.moveaxis(terms, -1, 0)
    shrink = 1 - abs(s22 * size) ** 2
    return s11 + square * s22.conj() * size**2 / shrink, abs(square * size / shrink)


def continuous_root(frequency: Real, square: Complex, estimate: Complex) -> Complex:
    """The square root that follows the estimate, or that starts near it and has no jump."""
    turn = np.exp(1j * np.angle(estimate))
    rest = square / turn**2
    phase = follow_phase(frequency, rest)
    if (steep := np.append(abs(np.diff(phase)) > 0.75 * np.pi, False)).any():
        warn(
            f"S21 turns too fast after {describe_ranges(frequency, steep)} for its sign to be "
            "followed; use closer frequencies, or give a model as 'estimate'"
        )
    root = np.sqrt(square)
    return np.where((root / turn * np.exp(-0.5j * phase)).real < 0, -root, root)
