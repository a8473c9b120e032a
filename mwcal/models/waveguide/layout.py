"""A list of sections as guides and the openings between them, and the modes that each needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mwcal.errors import ModelError
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.sections import CrossSection
from mwcal.networks.arrays import Real

# The most modes of one guide: in closed form, and by Ritz's method, whose cost is their cube.
_MOST_MODES, _MOST_RITZ_MODES = 40_000, 1_300


class Guide(NamedTuple):
    """A stretch of one cross-section."""

    outline: Outline
    length: float
    #: The place of its first section in the description.
    number: int


@dataclass(frozen=True)
class Layout:
    """`openings[n]` lies between `guides[n]` and `guides[n + 1]`. A uniform guide has none."""

    guides: list[Guide]
    openings: list[Outline]

    @classmethod
    def of(cls, sections: Sequence[CrossSection]) -> Self:
        """Join equal neighbours, and make each inner section without length a diaphragm."""
        guides = [Guide(sections[0]._outline(), sections[0].length, 0)]
        openings = []
        opening = guides[0].outline
        for number, section in enumerate(sections[1:], 1):
            outline, last = section._outline(), guides[-1]
            opening &= outline
            if section.length == 0 and number < len(sections) - 1:
                continue
            if outline.coincides_with(last.outline) and outline.coincides_with(opening):
                guides[-1] = last._replace(length=last.length + section.length)
            else:
                guides.append(Guide(outline, section.length, number))
                openings.append(opening)
            opening = outline
        return cls(guides, openings)

    def edge_thickness(self, n: int) -> float:
        """The length of the shortest inner guide at a junction; 0 at a diaphragm."""
        if not self.openings[n].coincides_with(self.guides[n].outline & self.guides[n + 1].outline):
            return 0.0
        inner = self.guides[max(n, 1) : min(n + 2, len(self.openings))]
        return min((guide.length for guide in inner), default=np.inf)

    def step_depths(self, n: int) -> Real:
        """How far the walls of the two guides stand back from the opening, all round it."""
        angles = np.linspace(0, np.pi / 2, 13)
        walls = [guide.outline.reach(angles) for guide in self.guides[n : n + 2]]
        return np.asarray(abs(np.array(walls) - self.openings[n].reach(angles)).ravel())

    def mode_limits(self, resolution: float, top_wavenumber: float) -> Real:
        """The highest cut-off wavenumber to keep at each junction, continuous in the dimensions."""
        wanted, affordable = np.array(
            [self._limits_at(n, resolution, top_wavenumber) for n in range(len(self.openings))]
        ).T
        # Junctions that are close together see each other's fine detail.
        position = np.cumsum([guide.length for guide in self.guides[:-1]])
        detail = 1 / wanted + abs(position - position[:, None]) / 4
        return np.asarray(np.minimum(1 / detail.min(axis=1), affordable))

    def _limits_at(self, n: int, resolution: float, top_wavenumber: float) -> tuple[float, float]:
        opening = self.openings[n]
        a, b = opening.half_width, opening.half_height
        wanted = resolution * max((a * b * min(a, b)) ** (-1 / 3), top_wavenumber / 4)
        # Below this the opening's first mode, or a propagating one, would start to fade.
        needed = max(4 / a, 2 * top_wavenumber)
        affordable = np.inf
        for guide in self.guides[n : n + 2]:
            most = _MOST_MODES if guide.outline.has_closed_form else _MOST_RITZ_MODES
            # Weyl's law: a quarter of the TE and TM modes, area k² / 2π, have our symmetry.
            highest = np.sqrt(8 * np.pi * most / guide.outline.area)
            if needed > highest:
                cause = "the wavelength" if needed > 4 / a else "the opening next to it"
                raise ModelError(
                    f"sections.{guide.number}: it is too large against {cause} for mode matching, "
                    f"which would need over {most} modes; check the units of the dimensions"
                )
            affordable = min(affordable, highest, max(needed, highest * resolution / 40))
        return min(wanted, affordable), affordable
