"""A chain of waveguide sections as a two-port."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field
from scipy.constants import c

from mwcal.errors import FrequencyError, warn
from mwcal.models.line import uniform_line
from mwcal.models.model import Model
from mwcal.models.solution import ROUND_OFF, Solution
from mwcal.models.waveguide.branches import port_constants, wavenumber
from mwcal.models.waveguide.impedance import impedance_cascade
from mwcal.models.waveguide.layout import Layout
from mwcal.models.waveguide.matching import RESOLUTION, Accuracy, Matched, cutoff_error, match_modes
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.sections import Section
from mwcal.models.waveguide.spectrum import port_spectrum
from mwcal.models.waveguide.waves import ModeWave, mode_waves
from mwcal.networks.arrays import Real
from mwcal.networks.grid import as_hertz, describe_ranges
from mwcal.schema.fields import Conductivity
from mwcal.units import show

Method = Literal["mode-matching", "impedance"]

_DOUBTFUL_ERROR = 0.15


class Waveguide(Model):
    """Centred sections from port 1 to port 2, normalised to each port's own mode.

    That mode has its electric field along +y, the height, on the axis. The reference planes are
    the outer ends of the first and last section. An inner section without length is a diaphragm.
    """

    kind: Literal["waveguide"] = "waveguide"
    sections: tuple[Section, ...] = Field(min_length=1)
    conductivity: Conductivity | None = None
    #: "impedance" is Liu and Sun's circuit model, which leaves out the steps' susceptances.
    method: Method = "mode-matching"
    accuracy: Accuracy = "normal"

    def waves(self, frequency: float | str, count: int = 4) -> list[ModeWave]:
        """The full-wave voltage and current of each section's lowest modes, at one frequency.

        1 W is incident on port 1 and port 2 is matched, whatever the `termination`.
        """
        hertz = as_hertz(frequency)
        if len(hertz) != 1:
            raise FrequencyError(f"the waves are found at one frequency, not at {len(hertz)}")
        self._checked_cutoffs(hertz[0])
        return mode_waves(Layout.of(self.sections), hertz, self.accuracy, self.conductivity, count)

    def refined(self) -> Self | None:
        """The same part at the next `accuracy`; None at the finest, or for the circuit model."""
        levels = list(RESOLUTION)
        if self.accuracy == levels[-1] or self.method == "impedance":
            return None
        return self.with_values({"accuracy": levels[levels.index(self.accuracy) + 1]})

    def _checked_cutoffs(self, lowest: float) -> tuple[float, ...]:
        return tuple(
            checked_cutoff(self.sections[n]._outline(), lowest, f"sections.{n}", f"port {port}")
            for port, n in ((1, 0), (2, len(self.sections) - 1))
        )

    def _solve(self, frequency: Real) -> Solution:
        layout = Layout.of(self.sections)
        cutoffs = self._checked_cutoffs(frequency[0])
        ends = zip((self.sections[0], self.sections[-1]), cutoffs, strict=True)
        ports = tuple(replace(section._port(), cutoff=cutoff) for section, cutoff in ends)
        figures = {"cutoff_hz": max(cutoffs)}
        if not layout.openings:
            guide, k = layout.guides[0], wavenumber(frequency)
            modes = port_spectrum(guide.outline)
            gamma, _ = port_constants(modes, k, self.conductivity)
            doubt = ROUND_OFF + float(cutoff_error(guide, modes, k).max())
            return Solution(uniform_line(gamma, guide.length), ports, doubt, figures)
        matched = match_modes(layout, frequency, self.accuracy, self.conductivity)
        _warn_of_higher_modes(layout, frequency, matched)
        s, error = matched.s, matched.error
        if self.method == "impedance":
            # The circuit model has no measure of its own error but the full-wave result.
            s = impedance_cascade(layout, frequency, self.conductivity)
            error = error + abs(s - matched.s).max(axis=(1, 2))
        elif error.max() > _DOUBTFUL_ERROR:
            cure = "" if self.accuracy == "finest" else "; raise 'accuracy' and compare"
            warn(
                f"mode matching may be in error by more than {_DOUBTFUL_ERROR} at "
                f"{describe_ranges(frequency, error > _DOUBTFUL_ERROR)}{cure}"
            )
        return Solution(s, ports, float(error.max()), figures)


def checked_cutoff(outline: Outline, lowest: float, place: str, role: str) -> float:
    """The port mode's cut-off in Hz, which must lie below the `lowest` frequency."""
    cutoff = float(port_spectrum(outline).cutoff[0] * c / (2 * np.pi))
    if lowest <= cutoff * (1 + 1e-12):
        raise FrequencyError(
            f"{place}: {show(lowest, 'frequency')} is below the cut-off of {role}, "
            f"{show(cutoff, 'frequency')}; raise the band or widen the guide"
        )
    return cutoff


def _warn_of_higher_modes(layout: Layout, frequency: Real, matched: Matched) -> None:
    for port, guide in enumerate((layout.guides[0], layout.guides[-1])):
        stray = matched.stray_power[:, port]
        # A step in width alone, say, leaves the modes that vary in height at round-off.
        excited = stray > 1e-12
        if excited.any():
            warn(
                f"sections.{guide.number}: port {port + 1} carries a second mode at "
                f"{describe_ranges(frequency, excited)}, which takes up to "
                f"{100 * stray.max():.2g} % of the power; S holds the port mode alone"
            )
