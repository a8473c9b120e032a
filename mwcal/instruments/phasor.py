"""A small complex imperfection, such as a residual reflection."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mwcal.networks.arrays import Complex, Real
from mwcal.schema import Part
from mwcal.schema.fields import Angle, Delay, NonNegative


class Phasor(Part):
    """magnitude · exp(j·phase - jω·delay). A description may give the magnitude alone."""

    magnitude: NonNegative = 0.0
    phase: Angle = 0.0
    delay: Delay = 0.0

    @classmethod
    def _expand(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping | Phasor) else {"magnitude": given}

    def at(self, frequency: Real) -> Complex:
        """The value at frequencies in Hz."""
        angle = self.phase - 2 * np.pi * frequency * self.delay
        return np.asarray(self.magnitude * np.exp(1j * angle))
