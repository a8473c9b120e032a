"""The uncertainty of least-squares estimates whose data have correlated errors."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mwcal.compare.pairing import subtract
from mwcal.compare.verdict.comparison import Comparison
from mwcal.errors import warn
from mwcal.networks.arrays import Array, Real
from mwcal.uncertainty import Influence, Uncertain
from mwcal.uncertainty.influence import fingerprint

# Below this, relative to the best-determined combination, a singular value is numerical noise.
_UNRESOLVED = 3e-5
_HARDLY_APART = 0.99


def gain_matrix(jacobian: Real) -> tuple[Real, Array]:
    """The map from weighted residuals to values, and which values the data leave open."""
    norms = np.linalg.norm(jacobian, axis=0)
    norms = np.where(norms > 1e-9 * max(norms.max(), 1e-3), norms, np.inf)
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    resolved = singular > _UNRESOLVED * singular[0]
    undetermined = np.linalg.norm(right[resolved], axis=0) < 1 - 1e-4
    gain = right[resolved].T @ (left[:, resolved] / singular[resolved]).T / norms[:, None]
    return gain, undetermined


def as_components(covariance: Real, source: str, key: str, dof: float) -> dict[Influence, Array]:
    """Independent shifts that add up to a covariance of the values."""
    scale = np.sqrt(np.diag(covariance))
    safe = np.where(scale > 0, scale, 1)
    sizes, axes = np.linalg.eigh(covariance / np.outer(safe, safe))
    return {
        Influence(f"{key}/{source}/{n}", source, "full", dof, f"{key}/{source}"): shift[None]
        for n, shift in enumerate((scale[:, None] * axes * np.sqrt(sizes.clip(0))).T)
    }


def through_fit(gain: Real, weighted: dict[Influence, Real], key: str) -> dict[Influence, Array]:
    """Each influence's shift of the values. `gain` is (value, point, residual at that point).

    Errors of unknown correlation are taken to line up across the sweep in the worst way.
    """
    components: dict[Influence, Array] = {}
    pooled: dict[tuple[str, float], Real] = {}
    for influence, shift in weighted.items():
        by_point = np.einsum("vpr,pr->vp", gain, shift)
        if influence.correlation == "full":
            components[influence] = by_point.sum(axis=1)[None]
            continue
        covariance = by_point @ by_point.T
        if influence.correlation == "unknown":
            size = np.sqrt(np.diag(covariance))
            worst = abs(by_point).sum(axis=1) / np.where(size > 0, size, 1)
            covariance = covariance * np.outer(worst, worst)
        group = influence.source, influence.dof
        pooled[group] = pooled.get(group, 0) + covariance
    for (source, dof), covariance in pooled.items():
        components |= as_components(covariance, source, f"{key}/{dof}", dof)
    return components


def correlation_length(residuals: Real) -> float:
    """How many neighbouring points of (point, residual) count as one: 1 for white noise."""
    count = len(residuals)
    spectrum = abs(np.fft.rfft(residuals, 2 * count, axis=0)) ** 2
    lags = np.fft.irfft(spectrum.sum(axis=1))[:count]
    if lags[0] <= 0:
        return 1.0
    significant = lags[1:] / lags[0] > 3 / np.sqrt(residuals.size)
    run = count - 1 if significant.all() else int(significant.argmin())
    return float(1 + 2 * lags[1 : run + 1].sum() / lags[0])


def estimates_with_errors(
    values: Real,
    gain: Real,
    residuals: Real,
    weigh: Callable[[Array], Real],
    comparison: Comparison,
    weighted: bool,
) -> Uncertain:
    """The stated errors carried through the fit, and the scatter where they do not explain it."""
    measured, expected = (
        comparison.measured.s,
        comparison.expected.s,
    )
    if comparison.magnitude_only:
        measured, expected = (
            replace(
                x,
                components={
                    i: s * np.exp(-1j * np.angle(x.value)) for i, s in x.components.items()
                },
            )
            for x in (measured, expected)
        )
    errors, key = subtract(measured, expected), fingerprint(values, measured.value)
    components = through_fit(gain, {i: weigh(shift) for i, shift in errors.components.items()}, key)
    if not (weighted and comparison.consistent):
        if weighted:
            warn(
                "the fitted model still misses the measurement by more than the uncertainty "
                "explains, so the model or the budget is incomplete; the scatter is added to "
                "the uncertainties"
            )
        else:
            warn(
                "all points have equal weight and the uncertainties come from their scatter, which "
                "cannot show an error of the calibration that the fitted values absorb"
            )
        length = correlation_length(residuals)
        dof = max(residuals.size / length - len(values), 1.0)
        flat = gain.reshape(len(values), -1)
        scatter = flat @ flat.T * np.sum(residuals**2) / dof
        components |= as_components(scatter, "scatter of the residuals", key, dof)
    return Uncertain(values[None], components, comparison.not_included)


def warn_of_confusion(keys: Sequence[str], undetermined: Array, gain: Real, at_zero: Array) -> None:
    open_keys = [key for key, flag in zip(keys, undetermined, strict=True) if flag]
    if len(open_keys) == 1:
        warn(f"the data do not depend on {open_keys[0]}, so it is not determined")
    elif open_keys:
        warn(f"the data cannot tell {' and '.join(open_keys)} apart; fix one of them")
    flat = gain.reshape(len(keys), -1)
    norms = np.linalg.norm(flat, axis=1)
    alike = flat @ flat.T / np.maximum(np.outer(norms, norms), 1e-300)
    for i, j in zip(*np.nonzero(np.triu(abs(alike) > _HARDLY_APART, 1)), strict=True):
        if not (undetermined[i] or undetermined[j]):
            warn(
                f"the data can hardly tell {keys[i]} and {keys[j]} apart "
                f"(correlation {alike[i, j]:.4f})"
            )
    for index in np.flatnonzero(at_zero).tolist():
        warn(f"{keys[index]} ran into its bound of zero, so its uncertainty is one-sided")
