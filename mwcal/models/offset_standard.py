"""Coaxial calibration standards as their makers specify them."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import model_validator

from mwcal.errors import DescriptionError
from mwcal.models.line import uniform_line
from mwcal.models.model import Model
from mwcal.models.solution import Port, Solution
from mwcal.networks.arrays import Real
from mwcal.networks.two_port import cascade
from mwcal.schema.fields import Delay, Impedance, Number, quantity


class OffsetStandard(Model):
    """A termination behind a short lossy line, or that line alone as a thru.

    The line follows the low-loss formulas of the analyser makers, with f in Hz:
    αl = loss·delay/(2·impedance)·√(f/1 GHz), βl = ω·delay + αl, and
    Z0 = impedance + (1 - j)·loss/(2ω)·√(f/1 GHz).
    """

    kind: Literal["offset-standard"] = "offset-standard"
    type: Literal["open", "short", "load", "thru"]
    #: One way.
    delay: Delay = 0.0
    #: At 1 GHz.
    loss: Annotated[float, quantity("offset loss", at_least=0)] = 0.0
    impedance: Impedance = 50.0
    #: C0, C1, ... in F, F/Hz, ...: of an open, or across a load.
    capacitance: tuple[Number, ...] = ()
    #: L0, L1, ... in H, H/Hz, ...: of a short, or in series with a load.
    inductance: tuple[Number, ...] = ()
    #: Of a load; by default the reference impedance.
    resistance: Impedance | None = None
    reference: Impedance = 50.0

    @model_validator(mode="after")
    def _check_termination(self) -> Self:
        users = {"capacitance": "open", "inductance": "short", "resistance": "load"}
        for key, user in users.items():
            if getattr(self, key) and self.type not in (user, "load"):
                raise DescriptionError(f"a standard of type '{self.type}' has no '{key}'")
        for key in ("capacitance", "inductance"):
            if any(abs(x) * 1e9**n > 1e-7 for n, x in enumerate(getattr(self, key))):
                raise DescriptionError(
                    f"{key}: give the coefficients in SI units, with the data sheet's powers of "
                    "ten, such as [49.43e-15, -310.1e-27]"
                )
        return self

    def _solve(self, frequency: Real) -> Solution:
        # The line's Z0 is infinite at DC; a microhertz gives the limit.
        omega = 2 * np.pi * np.maximum(frequency, 1e-6)
        skin = self.loss * np.sqrt(omega / (2e9 * np.pi))
        attenuation = skin * self.delay / (2 * self.impedance)
        z0 = self.impedance + (1 - 1j) * skin / (2 * omega)
        s = uniform_line((1 + 1j) * attenuation + 1j * omega * self.delay, 1, z0 / self.reference)
        port = Port("tem", self.reference)
        if self.type == "thru":
            return Solution(s, (port, port))
        across = 1j * omega * polyval(frequency, self.capacitance or (0,)) * self.reference
        series = 1j * omega * polyval(frequency, self.inductance or (0,)) / self.reference
        if self.type == "load":
            series += 1 / (self.reference / (self.resistance or self.reference) + across)
        end = (1 - across) / (1 + across) if self.type == "open" else (series - 1) / (series + 1)
        return Solution(cascade(s, end[:, None, None]), (port,))
