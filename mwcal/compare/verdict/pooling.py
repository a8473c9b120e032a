"""Steadying the scatter of a few repeat sweeps before a verdict rests on its far tail.

Among hundreds of points, some scatter far too little by luck, and would each raise an alarm.
"""

from collections import defaultdict

import numpy as np
from scipy.ndimage import uniform_filter1d

from mwcal.uncertainty import Influence, Uncertain
from mwcal.uncertainty.uncertain import covariance_of

_NEIGHBOURS = 21


def with_pooled_scatter(s: Uncertain) -> Uncertain:
    """Each small sample's covariance, averaged over neighbouring frequencies."""
    samples: dict[tuple[str, float], list[Influence]] = defaultdict(list)
    for influence in s.components:
        if np.isfinite(influence.dof):
            samples[influence.sample or influence.key, influence.dof].append(influence)
    window = min(_NEIGHBOURS, len(s.value))
    if not samples or window < 3:
        return s
    # In the value's own frame, where a scatter of phase keeps its direction along the sweep.
    components, frame = dict(s.components), np.exp(1j * np.angle(s.value))
    for (_, dof), members in samples.items():
        local = covariance_of((components.pop(m) / frame for m in members), s.value.shape)
        # The points near each end take the nearest whole window.
        centres = np.arange(len(local)).clip(window // 2, len(local) - (window + 1) // 2)
        pooled = uniform_filter1d(local, window, axis=0)[centres]
        pooled[..., [0, 1], [0, 1]] = pooled[..., [0, 1], [0, 1]].clip(0)
        power, mean = (v.trace(axis1=-2, axis2=-1) for v in (local, pooled))
        ratio = np.divide(power, mean, out=np.ones_like(mean), where=mean > 0)
        # A narrow peak that is real, as where standards nearly coincide, must not be lost.
        pooled *= np.maximum(ratio / 3, 1)[..., None, None]
        # Noise differs from point to point, and neighbours then add to what is known of it.
        # The scatter of reconnections is smooth, and they add nothing.
        steps = np.diff(ratio, axis=0)[mean[1:] > 0]
        independent = min(1.0, dof * float(np.sum(steps**2)) / max(2 * steps.size, 1))
        # Only half of the window is counted, since the noise is not quite level across it.
        gained = 1 / (2 * independent / window + 1 - independent)
        steady = Uncertain.from_covariance(s.value, pooled, members[0].source, dof=dof * gained)
        components |= {influence: shift * frame for influence, shift in steady.components.items()}
    return Uncertain(s.value, components, s.not_included)
