"""Everything that a calibration was made from, in the form that the solvers take."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from mwcal.calibration.bench import BenchErrors
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.uncertainty import Uncertain

#: "reflect" and "thru" are defined, "external" may be, and the solver finds the others.
Role = Literal[
    "reflect", "thru", "external", "unknown-thru", "line", "unknown-reflect", "isolation"
]
DEFINED_ROLES = ("reflect", "thru", "external")

#: The solvers' arguments, each with frequency as its first axis:
#: raw/N and defined/N for slot N (an estimate where the role is not a defined one), length/N,
#: switch/0 and /1, fixture/0 and /1, shift/0 and /1, and guide/NAME for choices of sign.
Values = Mapping[str, Array]


@dataclass(frozen=True)
class Slot:
    """A standard on one port (a trace) or on both (a matrix). Ports count from 0."""

    name: str
    role: Role
    ports: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Setup:
    """The inputs of a calibration with their uncertainty. This is what a saved file holds."""

    method: str
    frequency: Real
    slots: tuple[Slot, ...]
    inputs: Mapping[str, Uncertain]
    #: The reference impedances of corrected data, as (frequency, port).
    z0: Complex
    modal: bool
    #: The analyser port of a one-port calibration, or the driven one of a one-path, from 1.
    port: int | None
    bench: BenchErrors
    #: Keyword arguments of a scikit-rf calibration.
    options: Mapping[str, Any] = field(default_factory=dict)

    def numbers(self, *roles: Role, ports: tuple[int, ...] | None = None) -> list[int]:
        """The slots with one of these roles, on exactly these ports if they are given."""
        slots = enumerate(self.slots)
        return [n for n, slot in slots if slot.role in roles and ports in (None, slot.ports)]

    def analyser_ports(self, ports: tuple[int, ...]) -> tuple[int, ...]:
        """The analyser's own numbers for ports of the solver, whose port 0 is `port`."""
        first = self.port or 1
        return tuple(first if port == 0 else 3 - first for port in ports)

    @property
    def values(self) -> dict[str, Array]:
        """The inputs without their uncertainty."""
        return {"frequency": self.frequency} | {key: x.value for key, x in self.inputs.items()}
