"""What a model's solver hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from mwcal.networks.arrays import Array, Complex
from mwcal.networks.build import NOMINAL_IMPEDANCE

#: The error estimate of a closed form.
ROUND_OFF = 1e-12


@dataclass(frozen=True, eq=False)
class Port:
    """What the waves at a port mean, so that a chain can tell whether two ports mate."""

    #: "tem": referred to `z0`. "modal": normalised to the port's own mode. "data": from a
    #: file that does not say; it is taken to mate with either.
    kind: Literal["tem", "modal", "data"]
    z0: float | Array = NOMINAL_IMPEDANCE
    #: For modal ports: the mode and the kind of guide, and its dimensions in SI units.
    guide: str = ""
    size: tuple[float, ...] = ()
    #: Of a hollow guide's mode, in Hz.
    cutoff: float = 0.0
    #: -1 for a mode whose field changes sign when the part is turned end for end, such as TE01.
    parity: int = 1

    def mates_with(self, other: "Port") -> bool:
        """Whether joining the two directly is a faithful description."""
        if {self.kind, other.kind} == {"tem", "modal"}:
            return False
        if not (self.guide and other.guide):
            return True
        # The same guide in an inch and in a metric table differs by less than this.
        return self.guide == other.guide and np.allclose(self.size, other.size, 1e-3, 0)


@dataclass(frozen=True, eq=False)
class Solution:
    """S of shape (frequency, port, port), before any termination."""

    s: Complex
    ports: tuple[Port, ...]
    #: The solver's estimate of its largest absolute error in any S-parameter.
    error_estimate: float = ROUND_OFF
    #: Other results, for `simulate` to print: JSON values in SI units, the unit in the key.
    figures: Mapping[str, Any] = field(default_factory=dict)
