"""The structure at one frequency, as plain numbers."""

import cmath
from typing import NamedTuple

import numpy as np

from mwcal.networks.arrays import Array


class Medium(NamedTuple):
    """Relative ε and μ, and the chirality κ of Dong and Xu's (1), for exp(+jωt)."""

    permittivity: complex = 1.0
    permeability: complex = 1.0
    chirality: complex = 0.0

    @property
    def refraction(self) -> complex:
        """√(εμ), on the branch that attenuates."""
        return cmath.sqrt(self.permittivity) * cmath.sqrt(self.permeability)

    @property
    def highest_index(self) -> float:
        """The index of the slower circularly polarised wave."""
        return abs(self.refraction) * (1 + abs(self.chirality))

    def tensors(self) -> Array:
        """The matrices A and B of the wave equation in `eigenmodes`."""
        eps, mu, chi = self.permittivity, self.permeability, self.chirality * self.refraction
        a = np.array([[eps, -chi], [-chi, mu]]) / (eps * mu - chi**2)
        return np.array([a, [[eps, chi], [chi, mu]]])


AIR = Medium()
#: A cross-section: the outer radius and the medium of each layer, from the axis out. Air follows.
Profile = tuple[tuple[float, Medium], ...]


def is_chiral(profile: Profile) -> bool:
    return any(medium.chirality for _, medium in profile)


def is_lossy(profile: Profile) -> bool:
    return any(value.imag for _, medium in profile for value in medium)


def highest_index(profile: Profile, beyond: float = 0.0) -> float:
    """The highest index outside the radius `beyond`."""
    return max([1.0, *(medium.highest_index for radius, medium in profile if radius > beyond)])


class Structure(NamedTuple):
    """The rod, and the sections that interrupt it."""

    #: In vacuum, rad/m.
    wavenumber: float
    rod: Profile
    sections: tuple[Profile, ...]
