"""What a TEM line reports besides its S-parameters."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mwcal.networks.arrays import Complex, Real


@dataclass(frozen=True, eq=False)
class LineConstants:
    """The constants per metre at each frequency, in SI units."""

    frequency: Real
    resistance: Real
    #: With the inductance inside the metal.
    inductance: Real
    conductance: Real
    capacitance: Real
    #: The complex characteristic impedance.
    z0: Complex
    #: The propagation constant α + jβ.
    gamma: Complex

    @property
    def conductor_loss(self) -> Real:
        """The part of α that is due to the metal, in Np/m."""
        return self.resistance / (2 * self.z0.real)

    @property
    def dielectric_loss(self) -> Real:
        """The rest of α, in Np/m."""
        return np.asarray(self.conductance * abs(self.z0) ** 2 / (2 * self.z0.real))


@dataclass(frozen=True, eq=False)
class SectionField:
    """The potential in V and the field in V/m, with the inner conductor or first wire at 1 V."""

    potential: Real
    ex: Real
    ey: Real


class LazyFigures(Mapping[str, Any]):
    """Figures worked out when first read, so that a fit, which reads none, does not pay."""

    def __init__(self, compute: Callable[[], dict[str, Any]]):
        self._compute = compute

    @cached_property
    def _values(self) -> dict[str, Any]:
        return self._compute()

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)
