"""Pooling the variance of a few repeat sweeps over neighbouring frequencies.

A verdict rests on the far tail, where a variance with two degrees of freedom is too vague to show
any fault. `benchmarks/pooling.py` measures what each constant here does.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from mwcal.uncertainty import Uncertain
from mwcal.uncertainty.uncertain import covariance_of, small_samples

#: Two repeats have 2 degrees of freedom a point, so this many points give a deviation to
#: 1/√(4·21) = 11 %. It is also a tenth of the usual 201 points, over which noise is nearly level.
NEIGHBOURS = 21
# With two repeats a point's variance is exponentially distributed, and exceeds -ln 0.05 = 3 times
# its mean at 5 % of the points. Beyond that the peak is taken as real.
_REAL_PEAK = 3.0
# The share of the window that counts towards the degrees of freedom, since noise is never quite
# level across it.
_COUNTED = 0.5


def with_pooled_scatter(s: Uncertain) -> Uncertain:
    """Each small sample's covariance, averaged over neighbouring frequencies."""
    samples, window = small_samples(s.components), min(NEIGHBOURS, len(s.value))
    if not samples or window < 3:
        return s
    # In the value's own frame, where a scatter of phase keeps its direction along the sweep.
    components, frame = dict(s.components), np.exp(1j * np.angle(s.value))
    for sample in samples:
        source, dof = sample[0].source, sample[0].dof
        local = covariance_of((components.pop(x) / frame for x in sample), s.value.shape)
        # The points near each end take the nearest whole window.
        centres = np.arange(len(local)).clip(window // 2, len(local) - (window + 1) // 2)
        pooled = uniform_filter1d(local, window, axis=0)[centres]
        pooled[..., [0, 1], [0, 1]] = pooled[..., [0, 1], [0, 1]].clip(0)
        power, mean = (v.trace(axis1=-2, axis2=-1) for v in (local, pooled))
        ratio = np.divide(power, mean, out=np.ones_like(mean), where=mean > 0)
        # A narrow peak, as where standards nearly coincide, must not be lost.
        pooled *= np.maximum(ratio / _REAL_PEAK, 1)[..., None, None]
        # For white noise the steps in `ratio` have a mean square of at least 2/dof, and neighbours
        # add to what is known. The scatter of reconnections is smooth, and they add nothing.
        steps = np.diff(ratio, axis=0)[mean[1:] > 0]
        white = min(1.0, dof * float(np.sum(steps**2)) / max(2 * steps.size, 1))
        gained = 1 / (white / (_COUNTED * window) + 1 - white)
        steady = Uncertain.from_covariance(s.value, pooled, source, dof=dof * gained)
        components |= {influence: shift * frame for influence, shift in steady.components.items()}
    return Uncertain(s.value, components, s.not_included)
