"""Uniform guide, through scikit-rf's media."""

from typing import Literal

import skrf
from pydantic import Field

from mwcal.errors import FrequencyError, ModelError
from mwcal.models.line import uniform_line
from mwcal.models.model import Model
from mwcal.models.solution import Solution
from mwcal.models.waveguide.sections import Section
from mwcal.networks.arrays import Real
from mwcal.schema.fields import Conductivity
from mwcal.units import show


class Waveguide(Model):
    """Centred sections from port 1 to port 2, normalised to each port's own dominant mode."""

    kind: Literal["waveguide"] = "waveguide"
    sections: tuple[Section, ...] = Field(min_length=1)
    conductivity: Conductivity | None = None

    def _solve(self, frequency: Real) -> Solution:
        port = self.sections[0]._port()
        for number, section in enumerate(self.sections):
            if not section._port().mates_with(port):
                raise ModelError(
                    f"sections.{number}: steps between cross-sections are not modelled"
                )
        resistivity = 1 / self.conductivity if self.conductivity else None
        medium = self.sections[0]._medium(skrf.Frequency.from_f(frequency, unit="Hz"), resistivity)
        if frequency[0] <= medium.f_cutoff:
            raise FrequencyError(
                f"sections.0: {show(frequency[0], 'frequency')} is below the cut-off of port 1, "
                f"{show(medium.f_cutoff, 'frequency')}; raise the band or widen the guide"
            )
        s = uniform_line(medium.gamma, sum(section.length for section in self.sections))
        return Solution(s, (port, port), figures={"cutoff_hz": float(medium.f_cutoff)})
