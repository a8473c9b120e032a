"""One verdict for a whole sweep, with a known rate of false alarms.

Each point's difference is measured in its own uncertainty ellipse, and the test statistic is
the least probable point. Its distribution is simulated with the errors' own correlation between
frequencies. Errors whose correlation is unknown, or is estimated from a few repeats, are drawn
independently: by Šidák's inequality that can only lower the rate of false alarms.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from mwcal.compare.pairing import subtract
from mwcal.compare.verdict.pooling import with_pooled_scatter
from mwcal.errors import warn
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.uncertainty import Uncertain, coverage
from mwcal.uncertainty.uncertain import Components, covariance_of

_TRIALS = 4000
# Beyond this many values the simulation gives way to Šidák's bound.
_MOST_SIMULATED = 10_000


@dataclass(frozen=True, eq=False)
class Agreement:
    """Arrays have the shape of S. Entries that cannot be judged are NaN."""

    level: float
    #: The difference over its expanded uncertainty: at most 1 at that share of the points.
    normalised_error: Real
    #: The chance of so large a difference at this point alone.
    tail: Real
    #: A tail below this, anywhere, is a disagreement.
    threshold: float
    #: The chance that a part made to its design would look at least this bad.
    p_value: float

    @property
    def agrees(self) -> bool:
        """Whether no point is beyond the threshold for the whole sweep."""
        return not bool((self.tail < self.threshold).any())


def spans_plane(covariance: Real) -> Array:
    """Where an ellipse has width: a tolerance alone, say, leaves no room for any noise."""
    a, b, c = covariance[..., 0, 0], covariance[..., 1, 1], covariance[..., 0, 1]
    return np.asarray((a * b - c**2 > 1e-9 * (a + b) ** 2) & (a + b > 1e-26))


def whitening(covariance: Real) -> Real:
    """W with WᵀW the inverse of each 2 x 2 covariance."""
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)))


def _largest_squares(difference: Uncertain, judged: Array) -> Real | None:
    """The largest squared distance in each of many simulated sweeps of a perfect part."""
    shared = [
        shift[judged]
        for influence, shift in difference.components.items()
        if influence.correlation == "full" and np.isinf(influence.dof)
    ]
    count = int(judged.sum())
    if not shared or count > _MOST_SIMULATED:
        return None
    linear = covariance_of((shift[judged] for shift in difference.components.values()), (count,))
    if not spans_plane(linear).all():
        return None
    white = whitening(linear)
    common = np.einsum("pij,kpj->kpi", white, np.stack(shared).view(float).reshape(-1, count, 2))
    # What is left of the unit covariance is each point's own, along its principal axes.
    sizes, axes = np.linalg.eigh(np.eye(2) - np.einsum("kpi,kpj->pij", common, common))
    common = np.einsum("kpi,pij->kjp", common, axes).reshape(len(shared), -1).astype(np.float32)
    own = np.sqrt(sizes.clip(0)).T.ravel().astype(np.float32)
    generator, largest = np.random.default_rng(0), []
    for _ in range(_TRIALS // 100):
        errors = generator.standard_normal((100, len(shared)), np.float32) @ common
        errors += own * generator.standard_normal(errors.shape, np.float32)
        largest.append((errors[:, :count] ** 2 + errors[:, count:] ** 2).max(axis=1))
    return np.concatenate(largest).astype(float)


def _overall(normalised: Real, tail: Real, level: float, largest: Real | None) -> Agreement:
    count, least = int(np.isfinite(tail).sum()), float(np.nanmin(tail))
    threshold = float(-np.expm1(np.log(level) / count))
    p_value = 1.0 if least >= 1 else float(-np.expm1(count * np.log1p(-least)))
    if largest is not None:
        tails = np.exp(-largest / 2)
        threshold = max(threshold, float(np.quantile(tails, 1 - level)))
        p_value = min(p_value, float(1 + (tails <= least).sum()) / (1 + len(tails)))
    return Agreement(level, normalised, tail, threshold, p_value)


def _unforgiven(difference: Complex, covariance: Real, bound: float) -> Complex:
    """What is left after the shift, no longer than `bound`, that best explains a difference."""
    if bound == 0:
        return difference
    variances, axes = np.linalg.eigh(covariance)
    along = np.einsum("...ij,...i->...j", axes, np.stack([difference.real, difference.imag], -1))
    ratios = variances.clip(1e-300) / variances[..., 1:].clip(1e-300)
    # By Lagrange, the shift is along / (1 + μ·variance); bisect on log μ for its length.
    low, high = (np.full((*difference.shape, 1), end) for end in (-40.0, 60.0))
    for _ in range(40):
        middle = (low + high) / 2
        shift = along / (1 + np.exp(middle) * ratios)
        long = np.linalg.norm(shift, axis=-1, keepdims=True) > bound
        low, high = np.where(long, middle, low), np.where(long, high, middle)
    return np.asarray(np.einsum("...ij,...j->...i", axes, along - shift) @ [1, 1j])


def judge_complex(difference: Uncertain, judged: Array, level: float, bound: float) -> Agreement:
    """The verdict at the entries that are `judged`, forgiving a numerical error of `bound`."""
    excess = _unforgiven(difference.value, difference.covariance, bound)
    distance = np.where(judged, coverage.mahalanobis(excess, difference.covariance), np.nan)
    normalised = distance / coverage.region_factor(difference.dof, level)
    tail = coverage.region_tail(distance, difference.dof)
    return _overall(normalised, tail, level, _largest_squares(difference, judged))


def judge_magnitudes(
    measured: Uncertain, expected: Uncertain, judged: Array, level: float, bound: float
) -> Agreement:
    """The verdict on differences of magnitude. It uses Šidák's bound throughout."""

    def radial(x: Uncertain, sign: int) -> Components:
        turn: Complex = sign * np.exp(-1j * np.angle(x.value))
        return {influence: (shift * turn).real for influence, shift in x.components.items()}

    difference = Uncertain(abs(measured.value) - abs(expected.value), radial(measured, 1))
    difference = difference.plus(radial(expected, -1))
    # Near zero a magnitude is biased and has no direction; the whole ellipse then bounds it.
    widest = np.hypot(*(coverage.longest_axis(x.covariance) for x in (measured, expected)))
    near_zero = np.minimum(abs(measured.value), abs(expected.value)) < 5 * widest
    size = np.where(near_zero, widest, difference.deviation)
    distance = np.where(
        judged & (size > 0),
        (abs(difference.value) - bound).clip(0) / np.maximum(size, 1e-300),
        np.nan,
    )
    dof = np.minimum(difference.dof, 1e9)
    factor = np.where(
        near_zero, coverage.region_factor(dof, level), coverage.interval_factor(dof, level)
    )
    tail = np.where(
        near_zero, coverage.region_tail(distance, dof), 2 * special.stdtr(dof, -distance)
    )
    return _overall(distance / factor, tail, level, None)


def judge(
    measured: Uncertain, expected: Uncertain, bounds: Iterable[float], level: float, magnitude: bool
) -> Agreement | None:
    """The verdict by uncertainty, on the parameters that have enough of one."""
    measured, expected = with_pooled_scatter(measured), with_pooled_scatter(expected)
    judged = spans_plane(subtract(measured, expected).covariance)
    # Tolerances alone are no yardstick: they allow the measurement no error at all.
    stated = any(influence.correlation != "full" for influence in expected.components)
    judged &= (judged.mean(axis=0) >= 0.5) & (stated or bool(measured.components))
    if not judged.any():
        if measured.components:
            warn("the uncertainty is too incomplete to judge by; specify the bench's noise")
        return None

    def forgiving(bound: float) -> Agreement:
        if magnitude:
            return judge_magnitudes(measured, expected, judged, level, bound)
        return judge_complex(subtract(measured, expected), judged, level, bound)

    agreement = forgiving(0)
    if agreement.agrees:
        return agreement
    # A solver's estimate is cautious, and could hide a real fault until it has been tightened.
    for bound in bounds:
        agreement = forgiving(bound)
        if not agreement.agrees:
            return agreement
    warn(
        f"the two agree only if the design's own numerical error, up to {bound:.1g}, is forgiven; "
        "a fault that small cannot be ruled out"
    )
    return agreement
