"""The step in an open chiral rod, as a four-port."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator
from scipy.constants import c

from mwcal.errors import DescriptionError, ModelError, warn
from mwcal.models.chiral.materials import profiles_of
from mwcal.models.chiral.media import Structure
from mwcal.models.chiral.parts import Gap, Layer, Rod, Section, Wall
from mwcal.models.chiral.powers import Powers, powers_of
from mwcal.models.chiral.solver import Solver
from mwcal.models.model import Model
from mwcal.models.solution import Port, Solution
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.grid import FrequencyLike, as_hertz
from mwcal.schema.fields import one_of
from mwcal.units import show

_AnySection = Annotated[
    Section | Gap, one_of("form", {"insert": Section, "sleeve": Section, "rod": Gap})
]


class ChiralStep(Model):
    """Chiral sections in a dielectric rod, after Dong and Xu, by mode matching.

    Ports 1 and 2 are TE01 and TM01 at the first step, and 3 and 4 the same at the last. E_φ of
    TE01 and E_r of TM01 are positive on both sides. Only circularly symmetric fields are
    modelled. Space is open unless there is a `wall`.
    """

    kind: Literal["chiral-step"] = "chiral-step"
    rod: Rod
    #: One section; or give `sections`, from the input to the output.
    section: _AnySection | None = None
    sections: tuple[_AnySection, ...] = ()
    wall: Wall | None = None
    #: The ports that the network keeps, in this order. The others are matched.
    ports: tuple[StrictInt, ...] = Field((1, 2, 3, 4), min_length=1)
    #: The mesh is refined until the error estimate is below this.
    tolerance: float = Field(1e-3, ge=1e-8, le=0.1, strict=True)

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        if (self.section is None) == (not self.sections):
            raise DescriptionError("give either 'section' or a list of 'sections'")
        if len(set(self.ports)) < len(self.ports) or not set(self.ports) <= {1, 2, 3, 4}:
            raise DescriptionError(
                "ports: choose different ports from 1 (TE01 in), 2 (TM01 in), 3 (TE01 out) and "
                f"4 (TM01 out), not {list(self.ports)}"
            )
        if self.termination and len(self.ports) != 2:
            raise DescriptionError("termination: first choose two ports, such as ports = [1, 4]")
        widest = self.rod._outer_radius
        for name, section in self._named_sections().items():
            if isinstance(section, Gap):
                continue
            widest = max(widest, section._outer_radius)
            if section.form == "sleeve" and section.radius < self.rod._outer_radius:
                raise ModelError(
                    f"{name}.radius: a sleeve of {show(section.radius, 'length')} is thinner than "
                    f"nothing on a rod of {show(self.rod._outer_radius, 'length')}; give its outer "
                    "radius, not its thickness"
                )
        if self.wall and self.wall.radius <= widest:
            raise ModelError(
                f"wall.radius: {show(self.wall.radius, 'length')} does not clear the structure; "
                f"make it more than {show(widest, 'length')}"
            )
        return self

    def powers(self, frequency: FrequencyLike | None = None) -> Powers:
        """The four-port S, and the radiated and absorbed power, with frequency as first axis."""
        return self._powers(self._hertz(frequency))[0]

    def refined(self) -> Self | None:
        """The same step with a thirtieth of the `tolerance`; None from 1e-6 down."""
        return (
            self.with_values({"tolerance": self.tolerance / 30}) if self.tolerance > 1e-6 else None
        )

    def _hertz(self, frequency: FrequencyLike | None) -> Real:
        return as_hertz(self._own_frequencies() if frequency is None else frequency)

    def _named_sections(self) -> dict[str, Section | Gap]:
        if self.section is not None:
            return {"section": self.section}
        return {f"sections.{number}": section for number, section in enumerate(self.sections)}

    def _lengths(self) -> Real:
        return np.array([section.length for section in self._named_sections().values()])

    def _layers(self, name: str) -> Iterator[tuple[str, Layer]]:
        """The layers of "rod" or of the named section, from the axis out."""
        section = self._named_sections().get(name)
        if section is None or section.form != "insert":
            yield from self.rod._named_layers("rod")
        if isinstance(section, Section):
            yield from section._named_layers(name)

    def _solver(self, frequency: Real) -> tuple[Solver, float]:
        """The solver, and the error in an index that interpolated tables may cause."""
        found = [profiles_of(self._layers(n), frequency) for n in ("rod", *self._named_sections())]
        rods, *sections = (profiles for profiles, _ in found)
        structures = map(
            Structure, (2 * np.pi / c * frequency).tolist(), rods, zip(*sections, strict=True)
        )
        return Solver(list(structures), self.wall), max(error for _, error in found)

    def _responses(self, frequency: Real, lengths: Real) -> tuple[Complex, float, float]:
        """Responses for each frequency and row of `lengths`, their error, and the cut-off."""
        solver, index_error = self._solver(frequency)
        solver.warn_of_higher_modes()
        response, error = solver.converged(lengths, self.tolerance)
        # An error in an index acts at the steps, and through the phase along the sections.
        error += index_error * (1 + 2 * np.pi / c * frequency[-1] * lengths.sum(1).max())
        return response, float(error), solver.cutoff

    def _checked_powers(self, response: Complex, error: float) -> Powers:
        powers = powers_of(response, error, walled=self.wall is not None)
        gain = max(-powers.absorbed.min(), np.linalg.norm(powers.s, 2, (-2, -1)).max() ** 2 - 1)
        if gain > max(2 * error, 1e-4):
            warn(
                f"the structure gives out up to {gain:.1g} more power than it takes in; a passive "
                "material has (Im χ)² ≤ Im ε Im μ, where χ = κ √(εμ), so check chirality_loss. In "
                "a lossy rod, above all near cut-off, |S|² is not quite a power"
            )
        return powers

    def _powers(self, frequency: Real) -> tuple[Powers, float]:
        response, error, cutoff = self._responses(frequency, self._lengths()[None])
        return self._checked_powers(response[:, 0], error), cutoff

    def _solve(self, frequency: Real) -> Solution:
        powers, cutoff = self._powers(frequency)
        index = [port - 1 for port in self.ports]
        fractions = {"conversion": powers.conversion} | powers._losses(index[0])
        figures = {"cutoff_hz": cutoff} | {key: value.tolist() for key, value in fractions.items()}
        ports = tuple(self._port(("TE01", "TM01")[i % 2], cutoff) for i in index)
        return Solution(powers.s[:, index][:, :, index], ports, powers.error_estimate, figures)

    def _port(self, mode: str, cutoff: float) -> Port:
        # The cut-off wavelength stands for the materials, so that different rods do not mate.
        size = (float(self.rod._outer_radius), c / cutoff)
        guide = f"{mode} of a rod with radius x cut-off wavelength"
        port = Port("modal", guide=guide, size=size, parity=-1 if mode == "TE01" else 1)
        if self.wall:
            return replace(port, guide=f"{guide} x wall radius", size=(*size, self.wall.radius))
        return port
