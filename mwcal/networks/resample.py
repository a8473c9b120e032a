"""Moving tabulated data to other frequencies, never in silence and never beyond their span."""

import numpy as np
from scipy.interpolate import CubicSpline

from mwcal.errors import FrequencyError, warn
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.networks.grid import describe_band, inside, locate


def interpolate(grid: Real, values: Array, wanted: Real) -> Complex:
    """Cubic spline along the first axis, after taking out each trace's mean delay."""
    shape = (-1,) + (1,) * (values.ndim - 1)
    # Weighted by magnitude, so that the phase jumps at nulls do not count.
    turns = values[1:] * values[:-1].conj()
    weight = np.abs(turns) + 1e-300
    slope = (weight * np.angle(turns)).sum(0) / (weight * np.diff(grid).reshape(shape)).sum(0)
    flat = values * np.exp(-1j * slope * (grid - grid[0]).reshape(shape))
    # A trace that was smoother as it stood, such as a real one that changes sign, is left so.
    helps = _roughness(flat) < _roughness(values)
    slope, flat = np.where(helps, slope, 0), np.where(helps, flat, values)
    spline = CubicSpline(grid, flat)(wanted)
    return np.asarray(spline * np.exp(1j * slope * (wanted - grid[0]).reshape(shape)))


def _roughness(values: Array) -> Real:
    return np.asarray(np.abs(np.diff(values, n=min(2, len(values) - 1), axis=0)).sum(0))


def resample(grid: Real, values: Array, wanted: Real, what: str) -> tuple[Complex, float]:
    """`values` at the wanted frequencies, and a bound on the error of any interpolation."""
    if not inside(grid, wanted).all():
        raise FrequencyError(
            f"{what} covers {describe_band(grid)}, but is needed from {describe_band(wanted)}; "
            "data are never extrapolated, so narrow the band"
        )
    index = locate(grid, wanted)
    result = values[index].astype(complex)
    between = index < 0
    if not between.any():
        return result, 0.0
    result[between] = interpolate(grid, values, wanted[between])
    if len(grid) >= 5:
        # What half of the points say about the other half: pessimistic for smooth data.
        probes = np.arange(1, len(grid) - 1, 2)
        misses = abs(interpolate(grid[::2], values[::2], grid[probes]) - values[probes])
        near = (np.searchsorted(grid, wanted[between]) - 1) // 2
        error = float(misses[near.clip(0, len(probes) - 1)].max())
    else:
        error = float(np.abs(np.diff(values, axis=0)).max())
    warn(
        f"{what} was interpolated (cubic spline) at {between.sum()} of {len(wanted)} frequencies; "
        f"that may add an error of up to {error:.1g}"
    )
    return result, error
