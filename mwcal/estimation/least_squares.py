"""Non-linear least squares, for one problem or for many at once.

SciPy solves one problem a call, which is too slow for every frequency and every trial of an
instrument. Parameters are `(..., parameter)` and of order 1; residuals are `(..., reading)`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mwcal.networks.arrays import Array, Complex, Real

#: It is NaN for parameters that are impossible.
Residual = Callable[[Real], Real]
# Near the cube root of the precision, where a central difference is most accurate.
_STEP = 1e-6


class Minimum(NamedTuple):
    """Where a search ended."""

    x: Real
    #: The sum of the squared residuals, for each problem.
    cost: Real
    converged: bool


def as_pairs(z: Array) -> Real:
    """Real parts, then imaginary parts, along the last axis."""
    return np.concatenate([z.real, z.imag], axis=-1)


def as_complex(pairs: Real) -> Complex:
    """The inverse of `as_pairs`."""
    half = pairs.shape[-1] // 2
    return np.asarray(pairs[..., :half] + 1j * pairs[..., half:])


def jacobian(residual: Residual, x: Real) -> Real:
    """By central differences, as `(..., reading, parameter)`, in one call with an axis in front."""
    count = x.shape[-1]
    steps = _STEP * np.eye(count).reshape(count, *[1] * (x.ndim - 1), count)
    both = residual(x + np.concatenate([steps, -steps]))
    return np.moveaxis(both[:count] - both[count:], 0, -1) / (2 * _STEP)


def minimise(
    residual: Residual,
    start: Real,
    *,
    slopes: Callable[[Real], Real] | None = None,
    lower: Real | None = None,
    cost_tolerance: float = 1e-11,
    step_tolerance: float = 1e-12,
    most_steps: int = 100,
) -> Minimum:
    """Levenberg-Marquardt steps within a trust region, which each problem has to itself.

    `slopes` gives the Jacobian, for a residual too costly for `jacobian`. `lower` bounds the
    parameters. A problem is solved when a step promises less than `cost_tolerance` of its cost, or
    is shorter than `step_tolerance`.
    """
    misses = residual(start)
    x = np.array(np.broadcast_to(start, (*misses.shape[:-1], start.shape[-1])))
    cost, radius = (misses**2).sum(-1), np.ones(x.shape[:-1])
    solved, moved = np.zeros(x.shape[:-1], bool), True
    for _ in range(most_steps):
        if moved:
            matrix = jacobian(residual, x) if slopes is None else slopes(x)
            if lower is not None:
                held = (x <= lower) & ((matrix.mT @ misses[..., None])[..., 0] > 0)
                matrix = matrix * ~held[..., None, :]
            normal, gradient = matrix.mT @ matrix, (matrix.mT @ misses[..., None])[..., 0]
        step = _step_within(normal, gradient, radius)
        ahead = x + step if lower is None else np.maximum(x + step, lower)
        step, tried = ahead - x, residual(ahead)
        new_cost, length = (tried**2).sum(-1), np.sqrt((step**2).sum(-1))
        promised = -((2 * gradient + (normal @ step[..., None])[..., 0]) * step).sum(-1)
        solved |= (length < step_tolerance) | (abs(promised) <= cost_tolerance * cost)
        # The usual rule: shrink where under a quarter of the promise is kept, grow above 3/4.
        better, kept = new_cost < cost, cost - new_cost
        grown = np.where(kept > 0.75 * promised, np.maximum(radius, 2 * length), radius)
        radius = np.where(better & (kept > 0.25 * promised), grown, length / 4)
        radius = np.maximum(radius, step_tolerance / 2)
        x, cost = np.where(better[..., None], ahead, x), np.where(better, new_cost, cost)
        misses, moved = np.where(better[..., None], tried, misses), bool(better.any())
        if solved.all():
            break
    return Minimum(x, cost, bool(solved.all()))


def _step_within(normal: Real, gradient: Real, radius: Real) -> Real:
    """The Gauss-Newton step, damped as much as is needed to keep it to about `radius`."""
    if not np.isfinite(normal).all():
        normal, gradient = (np.where(np.isfinite(x), x, 0) for x in (normal, gradient))
    curvatures, axes = np.linalg.eigh(normal)
    # Relative to the largest; what lies below its round-off is no curvature.
    largest = curvatures[..., -1:] + 1e-300
    curvatures = np.maximum(curvatures / largest, 0) + 1e-15
    along = (gradient[..., None, :] @ axes)[..., 0, :] / largest
    for _ in range(10):
        step = along / curvatures
        squares = (step**2).sum(-1, keepdims=True)
        excess = np.maximum(np.sqrt(squares) / radius[..., None] - 1, 0)
        if excess.max() < 0.1:
            break
        # Newton's method on 1/length, which is nearly linear in the damping.
        slope = (step**2 / curvatures).sum(-1, keepdims=True)
        curvatures = curvatures + excess * squares / (slope + 1e-300)
    return np.asarray(-(axes @ step[..., None])[..., 0])
