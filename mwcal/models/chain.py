"""Models and measured files, one after another."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field

from mwcal.errors import ModelError, located, warn
from mwcal.models.data import DataModel, ModelReference
from mwcal.models.model import Model
from mwcal.models.solution import Port, Solution
from mwcal.networks.arrays import Array, Real
from mwcal.networks.grid import FrequencyLike
from mwcal.networks.two_port import cascade, flipped, matrix
from mwcal.uncertainty import Uncertain, propagate
from mwcal.uncertainty.influence import fingerprint
from mwcal.units import show


class Chain(Model):
    """Two-ports joined port 2 to port 1; the last part may be a one-port.

    Only the port modes pass from part to part, so steps that are close enough to couple
    through evanescent modes belong in one model. Each part's own `frequency` is ignored.
    """

    kind: Literal["chain"] = "chain"
    parts: tuple[ModelReference, ...] = Field(min_length=1)
    #: The parts, counted from 0, that are turned round so that their port 2 comes first.
    flipped: tuple[int, ...] = ()

    def _own_frequencies(self) -> FrequencyLike:
        if self.frequency is None:
            for part in self.parts:
                if isinstance(part, DataModel):
                    return part._own_frequencies()
        return super()._own_frequencies()

    def _is_simulated(self) -> bool:
        return any(part._is_simulated() for part in self.parts)

    def refined(self) -> Self | None:
        """The same chain with each part refined; None if no part can be."""
        finer = {f"parts.{n}": x for n, part in enumerate(self.parts) if (x := part.refined())}
        return self.with_values(finer) if finer else None

    def _is_exact(self) -> bool:
        return super()._is_exact() and all(part._is_exact() for part in self.parts)

    def _identity(self) -> str:
        return fingerprint(super()._identity(), [part._identity() for part in self.parts])

    def _oriented(self, frequency: Real) -> list[Solution]:
        """Each part's solution, turned the way that it sits in the chain."""
        if strays := set(self.flipped) - set(range(len(self.parts))):
            raise ModelError(f"flipped: there is no part {min(strays)}; parts count from 0")
        solutions = []
        for number, part in enumerate(self.parts):
            with located(f"parts.{number}"):
                part._require_vector()
                solution = part._terminated(frequency)
                count, last = len(solution.ports), number == len(self.parts) - 1
                if count > 2 or (count == 1 and not last):
                    raise ModelError(
                        f"this is a {count}-port; a chain takes two-ports, and a one-port last"
                    )
            if number in self.flipped:
                solution = replace(
                    solution, s=_turned(solution.s, solution.ports), ports=solution.ports[::-1]
                )
            solutions.append(solution)
        return solutions

    def _solve(self, frequency: Real) -> Solution:
        solutions = self._oriented(frequency)
        whole, *rest = solutions
        for number, part in enumerate(rest, 1):
            with located(f"parts.{number}"), np.errstate(all="ignore"):
                left = _adapted(whole.s, whole.ports[1], part.ports[0])
                # A resonance between two parts magnifies the errors of both.
                bounce = max(1.0, float(np.max(1 / abs(1 - left[:, 1, 1] * part.s[:, 0, 0]))))
                error = (whole.error_estimate + part.error_estimate) * bounce**2
                whole = Solution(cascade(left, part.s), (whole.ports[0], *part.ports[1:]), error)
        along = [port for solution in solutions for port in solution.ports]
        ends = _end_port(along), _end_port(along[::-1])
        return replace(whole, ports=ends[: len(whole.ports)])

    def _uncertain_solution(self, frequency: Real, identity: str, prefix: str) -> Uncertain:
        ports = [solution.ports for solution in self._oriented(frequency)]

        def joined(*parts: Array) -> Array:
            turned = [_turned(s, ports[n]) if n in self.flipped else s for n, s in enumerate(parts)]
            whole = turned[0]
            for (before, after), s in zip(pairwise(ports), turned[1:], strict=True):
                whole = cascade(_adapted(whole, before[1], after[0]), s)
            return whole

        parts = enumerate(self.parts)
        return propagate(
            joined, *(p._uncertain(frequency, identity, f"{prefix}parts.{n}.") for n, p in parts)
        )


def _end_port(inwards: list[Port]) -> Port:
    """The first of a chain's ports. A file seldom says that it is of a waveguide; a part may."""
    end = inwards[0]
    for port in inwards:
        if end.kind != "data" or port.kind == "tem":
            break
        if port.kind == "modal" or port.leads_to_waveguide:
            return replace(end, leads_to_waveguide=True)
    return end


def _turned(s: Array, ports: tuple[Port, ...]) -> Array:
    parities = [port.parity for port in ports]
    return flipped(s * np.outer(parities, parities))


def _describe(port: Port) -> str:
    sizes = " x ".join(show(size, "length") for size in port.size)
    return "a TEM line" if port.kind == "tem" else f"{port.guide or 'a waveguide'} {sizes}".strip()


def _adapted(s: Array, end: Port, start: Port) -> Array:
    """`s`, with its port 2 referred to the port that follows."""
    if not end.mates_with(start):
        raise ModelError(
            f"it starts with {_describe(start)}, but the part before ends with {_describe(end)}; "
            "put a model or a file of the transition between them"
        )
    if "modal" in (end.kind, start.kind) or np.allclose(end.z0, start.z0, 1e-12, 0):
        return s
    if "line" in (end.kind, start.kind):
        warn(
            "TRL data are referred to their lines' own impedance, which is taken to be that of the "
            "part that they are joined to"
        )
        return s
    if np.asarray(end.z0).imag.any() or np.asarray(start.z0).imag.any():
        raise ModelError("its reference impedance is complex and differs from its neighbour's")
    reflection = (start.z0 - end.z0) / (start.z0 + end.z0)
    through = np.sqrt(1 - reflection**2)
    return cascade(s, matrix(reflection, through, through, -reflection))
