"""Single modes, for tables and plots (Wu, sections 1.1 and 1.2)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import c

from mwcal.errors import FrequencyError, InputError
from mwcal.models.waveguide.branches import FREE_SPACE_IMPEDANCE, line_constants, wavenumber
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.spectrum import Spectrum, spectrum
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.grid import FrequencyLike, as_hertz

_MOST_LISTED = 100


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of a guide with perfect walls. Its transverse fields are E = V e and H = I z × e."""

    #: "TE10" or "TM11". A truncated circle's modes have no indices and are counted: "TE#1".
    name: str
    #: In Hz.
    cutoff: float
    _outline: Outline = field(repr=False)
    _spectrum: Spectrum = field(repr=False)
    _rank: int = field(repr=False)

    def _constants(self, frequency: FrequencyLike) -> tuple[Complex, Complex]:
        k, one = wavenumber(as_hertz(frequency)), [self._rank]
        if k[0] == 0:
            raise FrequencyError("a hollow guide has no modes at 0 Hz; start the sweep higher")
        cutoff, is_tm = self._spectrum.cutoff[one], self._spectrum.is_tm[one]
        return line_constants(k, cutoff, is_tm, np.zeros(2), np.zeros(1, complex))

    def propagation(self, frequency: FrequencyLike) -> Complex:
        """γ = α + jβ in 1/m, at each frequency."""
        return self._constants(frequency)[0]

    def wave_impedance(self, frequency: FrequencyLike) -> Complex:
        """V / I of a forward wave in ohm; below cut-off inductive (TE) or capacitive (TM)."""
        return np.asarray(FREE_SPACE_IMPEDANCE / self._constants(frequency)[1])

    def electric_field(self, x: ArrayLike, y: ArrayLike) -> Real:
        """ex and ey in 1/m, at points in metres from the axis. ∫|e|² dS = 1; it is 0 outside."""
        across, up = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        inside = self._outline.contains(across, up)
        result = np.zeros((2, *across.shape))
        if inside.any():
            points = across[inside][:, None], up[inside][:, None]
            result[:, inside] = self._spectrum.fields(*points, self._rank + 1)[:, -1]
        return result

    def magnetic_field(self, x: ArrayLike, y: ArrayLike) -> Real:
        """hx and hy, which is z × e."""
        ex, ey = self.electric_field(x, y)
        return np.stack([-ey, ex])


def listed_modes(outline: Outline, modes: Spectrum, count: int) -> list[Mode]:
    """The first `count` modes of a spectrum."""
    if not 1 <= count <= _MOST_LISTED:
        raise InputError(f"ask for 1 to {_MOST_LISTED} modes, not {count}")
    listed = []
    for rank, (m, n) in enumerate(modes.indices[:count]):
        comma = "," if max(m, n) > 9 else ""
        label = f"{m}{comma}{n}" if outline.has_closed_form else f"#{n}"
        name, cutoff = ("TM" if modes.is_tm[rank] else "TE") + label, modes.cutoff[rank]
        listed.append(Mode(name, float(cutoff * c / (2 * np.pi)), outline, modes, rank))
    return listed


def lowest_modes(outline: Outline, count: int) -> list[Mode]:
    """The lowest modes that have the symmetry of the port mode."""
    limit = 30 / outline.half_width
    while (modes := spectrum(outline, limit)).count_below(limit / 1.5) < min(count, _MOST_LISTED):
        limit *= 1.3
    return listed_modes(outline, modes, count)
