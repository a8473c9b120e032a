"""One junction: the modes of its opening, and their overlaps with those of the two guides.

Modes fade out towards the limit on their cut-offs, so S has no jump where one crosses it.
"""

from collections.abc import Sequence

import numpy as np

from mwcal.models.waveguide.branches import Branches
from mwcal.models.waveguide.layout import Layout
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.spectrum import Spectrum, spectrum
from mwcal.networks.arrays import Real

#: The fractions of the limit above which modes fade, and above which they tell of the error.
_FADE_FROM, _MARGINAL_FROM = 0.7, 0.4
# Too few modes in an opening make it stiff, too few in the guides make it soft. The two errors
# have the same order, set by the field at the edge, and cancel at one ratio of the two limits:
# 1 for a knife edge, and this, found numerically, for a square one.
_SQUARE_EDGE_RATIO = 0.87
#: The errors cancel less well in TE modes, which fill a small thick iris.
_TE_EXCESS = 0.04
_VALUES_AT_ONCE = 500_000


def _fade(cutoff: Real, limit: float) -> Real:
    """From 1 down to 0 at the limit. Its square weights a mode's admittance."""
    progress = np.clip((cutoff / limit - _FADE_FROM) / (1 - _FADE_FROM), 0, 1)
    return np.asarray(np.cos(np.pi / 2 * progress) * (progress < 1))


class Junction:
    """Junction `n` of a layout, with the modes whose cut-off wavenumbers lie below `limit`."""

    def __init__(self, layout: Layout, n: int, limit: float, spectra: Sequence[Spectrum]) -> None:
        opening, self.limit = layout.openings[n], limit
        own = [m for m in (n, n + 1) if layout.guides[m].outline.coincides_with(opening)]
        self.modes = spectra[own[0]] if own else spectrum(opening, limit)
        sharpness = np.exp(-2 * limit * layout.edge_thickness(n))
        ratio = _SQUARE_EDGE_RATIO + (1 - _SQUARE_EDGE_RATIO) * sharpness
        self.fade = _fade(self.modes.cutoff[: self.modes.count_below(ratio * limit)], ratio * limit)
        #: (guide's mode, opening's mode), for the guide before and the guide after.
        self.couplings = [self._coupling(opening, guide) for guide in spectra[n : n + 2]]
        # The error per unit of reactive power in the marginal modes: more at a sharp edge, and
        # most at a step too shallow for the modes to resolve. See docs/waveguide.md.
        depth = limit * layout.step_depths(n)
        weights = np.minimum(depth, 2) ** 2 + 1e-300
        shallowness = np.average(np.exp(-(depth**2) / 2), weights=weights)
        self._error_ratio = (0.045 + 0.9 * shallowness) * (1 + 1.5 * sharpness**0.25)

    def doubt(self, modes: Branches) -> Real:
        """A column of weights on modes' voltages, which turn reactive power into error in S."""
        ratio = self._error_ratio + _TE_EXCESS * ~modes.is_tm
        return np.asarray(np.sqrt(ratio) * (modes.cutoff > _MARGINAL_FROM * self.limit))[:, None]

    def _coupling(self, opening: Outline, guide: Spectrum) -> Real:
        count, size = guide.count_below(self.limit), len(self.fade)
        if guide is self.modes:
            overlaps = np.eye(count, size)
        else:
            overlaps = np.zeros((count, size))
            grid = opening.interior(opening.terms(self.limit))
            rows = 1 + _VALUES_AT_ONCE // (count * grid.x.shape[1])
            for first in range(0, len(grid.x), rows):
                x, y, weight = (part[first : first + rows] for part in grid)
                inner = self.modes.fields(x, y, size) * weight.ravel()
                overlaps += (guide.fields(x, y, count) @ inner.transpose(0, 2, 1)).sum(axis=0)
        return np.asarray(_fade(guide.cutoff[:count, None], self.limit) * overlaps * self.fade)
