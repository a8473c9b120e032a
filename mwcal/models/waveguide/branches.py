"""Each mode of each section as a transmission line (Wu, equation 1.25).

Impedances are relative to that of free space, and `k` is the wavenumber of free space.
"""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np
from scipy.constants import c, mu_0

from mwcal.models.waveguide.spectrum import Spectrum
from mwcal.networks.arrays import Array, Complex, Real

FREE_SPACE_IMPEDANCE = mu_0 * c
#: Stands for the infinite admittance of a half-wave line or of a TM mode at cut-off. It moves S
#: by about its inverse, and only there; a larger value would cost digits to round-off.
LARGEST_ADMITTANCE = 1e6


def wavenumber(frequency: Real) -> Real:
    return np.asarray(2 * np.pi / c * frequency)


def surface_impedance(k: Real, conductivity: float | None) -> Complex:
    if conductivity is None:
        return np.zeros(k.shape, complex)
    return np.asarray((1 + 1j) * np.sqrt(k / (2 * FREE_SPACE_IMPEDANCE * conductivity)))


def line_constants(
    k: Real, cutoff: Array, is_tm: Array, wall: Array, surface: Complex
) -> tuple[Complex, Complex]:
    """γ and the wave admittance; `wall` holds the two integrals of `Spectrum.wall_integrals`.

    The wall's impedance enters the series and shunt elements, so the loss stays finite at cut-off.
    """
    jk = 1j * np.where(k == cutoff, k * (1 + 1e-14), k)
    series = jk + surface * wall[0] + is_tm * cutoff**2 / jk
    shunt = jk + ~is_tm * cutoff**2 / (jk + surface * wall[1])
    # Each element is passive, so the product of the principal roots is the outgoing wave.
    root_series, root_shunt = np.sqrt(series + 1e-300), np.sqrt(shunt + 1e-300)
    return root_series * root_shunt, root_shunt / root_series


def port_constants(modes: Spectrum, k: Real, conductivity: float | None) -> tuple[Complex, Complex]:
    """γ and the wave admittance of the lowest mode."""
    wall = modes.wall_integrals()[:, :1] if conductivity else np.zeros((2, 1))
    surface = surface_impedance(k, conductivity)
    return line_constants(k, modes.cutoff[:1], modes.is_tm[:1], wall, surface)


class End(IntEnum):
    """What a branch's line ends in."""

    MATCHED = 0
    #: The middle of a section whose ends are driven alike.
    OPEN = 1
    #: The middle of a section whose ends are driven in opposition.
    SHORT = 2
    #: No line: the branch takes the faces' surface impedance out of an opening again.
    OPENING = 3


@dataclass(frozen=True, eq=False)
class Branches:
    """One-ports that load the junctions, as arrays with an entry for each."""

    cutoff: Real
    is_tm: Array
    wall: Real
    end: Array
    length: Real

    @classmethod
    def of(cls, modes: Spectrum, n: int, end: End, length: float = 0, lossy: bool = False) -> Self:
        """A branch for each of the lowest `n` modes."""
        wall = modes.wall_integrals()[:, :n] if lossy else np.zeros((2, n))
        return cls(modes.cutoff[:n], modes.is_tm[:n], wall, np.full(n, end), np.full(n, length))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(p, name) for p in parts], axis=-1) for name in names))

    def __getitem__(self, which: Array) -> Self:
        return type(self)(*(getattr(self, field.name)[..., which] for field in fields(self)))

    def admittance(self, k: Real, conductivity: float | None) -> Complex:
        """Of shape (frequency, branch), seen through the surface impedance of the step's face."""
        surface = surface_impedance(k, conductivity)[:, None]
        gamma, y = line_constants(k[:, None], self.cutoff, self.is_tm, self.wall, surface)
        finite = (self.end == End.OPEN) | (self.end == End.SHORT)
        tangent = np.tanh(gamma[:, finite] * self.length[finite])
        y[:, finite] *= np.where(self.end[finite] == End.OPEN, tangent, 1 / tangent)
        y /= np.maximum(1, abs(y) / LARGEST_ADMITTANCE)
        if conductivity is None:
            # Round-off leaves a trace of conductance, which a resonance would magnify.
            propagating = ~finite & (self.cutoff < k[:, None])
            y = np.where(propagating, y.real, 1j * abs(y) * np.copysign(1, y.imag))
            return y
        return np.where(self.end == End.OPENING, -1 / surface, y / (1 + surface * y))
