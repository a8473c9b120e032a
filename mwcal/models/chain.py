"""Models and measured files, one after another."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from mwcal.errors import ModelError, located
from mwcal.models.data import DataModel, ModelReference
from mwcal.models.model import Model
from mwcal.models.solution import Port, Solution
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.grid import FrequencyLike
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

    def _solve(self, frequency: Real) -> Solution:
        if strays := set(self.flipped) - set(range(len(self.parts))):
            raise ModelError(f"flipped: there is no part {min(strays)}; parts count from 0")
        whole: Solution | None = None
        for number, part in enumerate(self.parts):
            with located(f"parts.{number}"):
                solution = part._terminated(frequency)
                count, last = len(solution.ports), number == len(self.parts) - 1
                if count > 2 or (count == 1 and not last):
                    raise ModelError(
                        f"this is a {count}-port; a chain takes two-ports, and a one-port last"
                    )
                if number in self.flipped:
                    turned = solution.s[:, ::-1, ::-1]
                    solution = replace(solution, s=turned, ports=solution.ports[::-1])
                whole = solution if whole is None else _join(whole, solution)
        assert whole is not None
        return whole


def _describe(port: Port) -> str:
    sizes = " x ".join(show(size, "length") for size in port.size)
    return "a TEM line" if port.kind == "tem" else f"{port.guide or 'a waveguide'} {sizes}".strip()


def _join(left: Solution, right: Solution) -> Solution:
    end, start = left.ports[1], right.ports[0]
    if not end.mates_with(start):
        raise ModelError(
            f"it starts with {_describe(start)}, but the part before ends with {_describe(end)}; "
            "put a model or a file of the transition between them"
        )
    s = left.s
    if "modal" not in (end.kind, start.kind) and not np.allclose(end.z0, start.z0, 1e-12, 0):
        s, _ = _cascade(s, _impedance_step(end.z0, start.z0, len(s)))
    s, bounce = _cascade(s, right.s)
    error = (left.error_estimate + right.error_estimate) * max(1.0, float(abs(bounce).max())) ** 2
    return Solution(s, (left.ports[0], *right.ports[1:]), error)


def _impedance_step(before: Any, after: Any, points: int) -> Complex:
    if np.any(np.imag(before)) or np.any(np.imag(after)):
        raise ModelError("its reference impedance is complex and differs from its neighbour's")
    reflection = np.broadcast_to((after - before) / (after + before), (points,))
    through = np.sqrt(1 - reflection**2)
    return np.moveaxis(np.array([[reflection, through], [through, -reflection]], complex), -1, 0)


def _cascade(left: Complex, right: Complex) -> tuple[Complex, Complex]:
    """S of the pair, and the gain of the multiple reflections between them."""
    s = np.empty_like(right, complex)
    with np.errstate(all="ignore"):
        bounce = 1 / (1 - left[:, 1, 1] * right[:, 0, 0])
        s[:, 0, 0] = left[:, 0, 0] + left[:, 0, 1] * left[:, 1, 0] * right[:, 0, 0] * bounce
        if s.shape[1] == 2:
            s[:, 1, 0] = left[:, 1, 0] * right[:, 1, 0] * bounce
            s[:, 0, 1] = left[:, 0, 1] * right[:, 0, 1] * bounce
            s[:, 1, 1] = right[:, 1, 1] + right[:, 0, 1] * right[:, 1, 0] * left[:, 1, 1] * bounce
    return s, bounce
