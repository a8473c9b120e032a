"""Weighting the points of a fit."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

from mwcal.compare.verdict.agreement import spans_plane, whitening
from mwcal.compare.verdict.pooling import NEIGHBOURS
from mwcal.networks.arrays import Array, Real
from mwcal.uncertainty import Uncertain


def whitening_of(measured: Uncertain) -> Real | None:
    """A 2 x 2 whitening for each entry, or None where the uncertainty cannot give weights."""
    covariance = measured.covariance
    if np.isfinite(measured.dof).any():
        # Weights from a few repeats would favour the points that scatter least by luck.
        covariance = uniform_filter1d(covariance, NEIGHBOURS, axis=0)
    usable = spans_plane(covariance)
    if usable.mean() < 0.9:
        return None
    typical = np.median(covariance[usable].trace(axis1=-2, axis2=-1))
    return whitening(np.where(usable[..., None, None], covariance, typical * np.eye(2)))


def weigher(white: Real | None, magnitude: bool) -> Callable[[Array], Real]:
    """From a change in S to the weighted real residuals, as (point, residual)."""
    if magnitude:
        size = 1.0 if white is None else np.sqrt((white**2).sum(axis=(-2, -1)) / 2)
        return lambda change: np.asarray(size * change.real).reshape(len(change), -1)

    def weigh(change: Array) -> Real:
        pairs = np.stack([change.real, change.imag], axis=-1)
        weighted = pairs if white is None else np.einsum("...ij,...j->...i", white, pairs)
        return np.asarray(weighted).reshape(len(change), -1)

    return weigh
