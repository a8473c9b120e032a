"""Many small least-squares problems at once, and the uncertainty of their solutions.

SciPy solves one problem a call, which is too slow for every frequency and every trial.
Parameters are `(..., point, parameter)` and of order 1; residuals are `(..., point, reading)`.
"""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np
from scipy import special

from mwcal.networks.arrays import Array, Complex, Real
from mwcal.uncertainty import Influence, Uncertain, propagate

#: Each of an instrument's values by name, as `(..., point)`.
Values = Mapping[str, Array]
Inputs = Mapping[str, Uncertain]
NOISE = "noise"
#: Ends the key of the influences of an error whose phase is unknown.
UNKNOWN_PHASE = "unknown phase"
_STEP = 1e-6


def nominal(inputs: Inputs) -> dict[str, Array]:
    """The values without their uncertainty."""
    return {name: x.value for name, x in inputs.items()}


def as_pairs(z: Array) -> Real:
    """Real parts, then imaginary parts, along the last axis."""
    return np.concatenate([z.real, z.imag], axis=-1)


def as_complex(pairs: Real) -> Complex:
    """The inverse of `as_pairs`."""
    half = pairs.shape[-1] // 2
    return np.asarray(pairs[..., :half] + 1j * pairs[..., half:])


def jacobian(residual: Callable[[Real], Real], x: Real) -> Real:
    """By central differences, as `(..., point, reading, parameter)`."""
    count = x.shape[-1]
    steps = _STEP * np.eye(count).reshape(count, *[1] * (x.ndim - 1), count)
    both = residual(x + np.concatenate([steps, -steps]))
    return np.moveaxis(both[:count] - both[count:], 0, -1) / (2 * _STEP)


def minimise(residual: Callable[[Real], Real], start: Real, iterations: int = 100) -> Real:
    """Levenberg-Marquardt, with each problem's own damping."""
    misses = residual(start)
    x = np.broadcast_to(start, (*misses.shape[:-1], start.shape[-1]))
    cost, damping = (misses**2).sum(-1), np.full(x.shape[:-1], 1e-9)
    for _ in range(iterations):
        slopes = jacobian(residual, x)
        normal, gradient = slopes.mT @ slopes, slopes.mT @ misses[..., None]
        scale = damping * np.trace(normal, axis1=-2, axis2=-1) + 1e-300
        step = np.linalg.solve(normal + scale[..., None, None] * np.eye(x.shape[-1]), gradient)
        step = step[..., 0] / np.maximum(1, abs(step).max(axis=(-2, -1)))[..., None]
        tried = residual(x - step)
        new_cost = (tried**2).sum(-1)
        settled = (abs(step).max(-1) < 1e-12) | (abs(new_cost - cost) <= 1e-11 * cost)
        better = new_cost < cost
        x, cost = np.where(better[..., None], x - step, x), np.where(better, new_cost, cost)
        misses = np.where(better[..., None], tried, misses)
        damping = np.where(better, damping / 30, np.maximum(damping * 30, 1e-7)).clip(1e-15, 1e9)
        if settled.all():
            break
    return np.array(x)


def propagate_named(function: Callable[[Values], Array], inputs: Inputs) -> Uncertain:
    """`propagate` by name, with the products of errors whose phases are both unknown.

    Each of such a pair is taken as 0, so the first order alone would miss what a source's
    mismatch does through a probe's reflection.
    """
    result = propagate(lambda *x: function(dict(zip(inputs, x, strict=True))), *inputs.values())
    rings = {
        name: (influence, np.sqrt(2) * abs(shift))
        for name, x in inputs.items()
        for influence, shift in x.components.items()
        if f"{UNKNOWN_PHASE}/" in influence.key and not x.value.any()
    }
    values, products = nominal(inputs), {}
    signs, turns = np.array([1, -1, 1, -1] * 2), np.array([1, 1, -1, -1, 1j, 1j, -1j, -1j])
    for (a, (first, a_size)), (b, (second, b_size)) in combinations(rings.items(), 2):
        trials = function(values | {a: signs[:, None] * a_size + 0j, b: turns[:, None] * b_size})
        trials = np.broadcast_to(trials, (8, *result.value.shape))
        for part, (both, one, other, neither) in enumerate((trials[:4], trials[4:])):
            key = f"{first.key}*{second.key}/{part}"
            shift = (both - one - other + neither) / (4 * np.sqrt(2))
            products[Influence(key, "products of two errors", "unknown")] = shift
    return result.plus(products)


def noise_components(
    inverse: Array, misses: Real, key: str, *, weighted: bool
) -> dict[Influence, Array]:
    """The effect of the readings' noise on a fit whose Jacobian has this pseudo-inverse.

    `weighted` residuals are in units of the stated noise, which is believed unless the scatter
    refutes it. Otherwise the scatter is the noise, with its few degrees of freedom.
    """
    dof = inverse.shape[-1] - inverse.shape[-2]
    squares = (misses**2).sum(-1)
    size = np.sqrt(squares / max(dof, 1))
    if weighted:
        size = np.where(squares > special.chdtri(max(dof, 1), 1e-3), size, 1.0)
    elif dof < 1:
        return {}
    axes, lengths, _ = np.linalg.svd(inverse, full_matrices=False)
    shifts = np.moveaxis(axes * lengths[:, None] * size[:, None, None], -1, 0)
    return {
        Influence(f"{key}/{dof}/{number}", NOISE, "none", np.inf if weighted else dof, key): shift
        for number, shift in enumerate(shifts)
    }


def uncertain_solution(
    residual: Callable[[Real, Values], Real],
    x: Real,
    inputs: Inputs,
    noise_key: str | None = None,
    *,
    weighted: bool = False,
    slopes: Real | None = None,
) -> Uncertain:
    """The solution `x`, which each input moves as one Gauss-Newton step would.

    With a `noise_key` the readings' noise is added, as `noise_components` says.
    """
    values = nominal(inputs)
    if slopes is None:
        slopes = jacobian(lambda trial: residual(trial, values), x)
    inverse, misses = np.linalg.pinv(slopes, 1e-13), residual(x, values)

    def moved(changed: Values) -> Real:
        return np.asarray(x - (inverse @ (residual(x, changed) - misses)[..., None])[..., 0])

    result = propagate_named(moved, inputs)
    if noise_key is None:
        return result
    noise = noise_components(inverse, misses, noise_key, weighted=weighted)
    return result.plus(noise, [] if noise else [NOISE])
