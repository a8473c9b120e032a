"""Round coaxial line, through scikit-rf's medium."""

import math
from typing import Literal, Self

import numpy as np
import skrf
from pydantic import model_validator
from scipy.constants import c, mu_0

from mwcal.errors import DescriptionError, ModelError, warn
from mwcal.models.line import uniform_line
from mwcal.models.model import Model
from mwcal.models.solution import Port, Solution
from mwcal.networks.arrays import Real
from mwcal.schema import Part
from mwcal.schema.fields import Conductivity, Impedance, Length, NonNegative, Positive, Size
from mwcal.units import show


class Circle(Part):
    """A round conductor, given by its radius or its diameter."""

    shape: Literal["circle"] = "circle"
    radius: Size | None = None
    diameter: Size | None = None

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if (self.radius is None) == (self.diameter is None):
            raise DescriptionError("give either 'radius' or 'diameter'")
        return self

    @property
    def _across(self) -> float:
        return self.diameter or 2 * (self.radius or 0)


class Coax(Model):
    """A uniform line, referred to `reference`. Walls are perfect without a `conductivity`."""

    kind: Literal["coax"] = "coax"
    inner: Circle
    outer: Circle
    length: Length
    permittivity: Positive = 1.0
    loss_tangent: NonNegative = 0.0
    conductivity: Conductivity | None = None
    reference: Impedance = 50.0

    @model_validator(mode="after")
    def _check_gap(self) -> Self:
        if self.inner._across >= self.outer._across:
            raise ModelError("the inner conductor touches or crosses the outer one")
        return self

    def _solve(self, frequency: Real) -> Solution:
        inner, outer, index = self.inner._across, self.outer._across, math.sqrt(self.permittivity)
        cutoff = 2 * c / (math.pi * (inner + outer) * index)
        if frequency[-1] > cutoff:
            warn(f"the line also carries its TE11 mode above about {show(cutoff, 'frequency', 3)}")
        # At DC the line's Z0 is infinite or 0/0; a millihertz gives the limit.
        medium = skrf.media.Coaxial(
            skrf.Frequency.from_f(np.maximum(frequency, 1e-3), unit="Hz"),
            Dint=inner,
            Dout=outer,
            epsilon_r=self.permittivity,
            tan_delta=self.loss_tangent,
            sigma=self.conductivity or math.inf,
        )
        s = uniform_line(medium.gamma, self.length, medium.z0_characteristic / self.reference)
        z0 = mu_0 * c * math.log(outer / inner) / (2 * math.pi * index)
        return Solution(s, (Port("tem", self.reference),) * 2, figures={"z0_ohm": z0})
