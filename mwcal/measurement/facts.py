"""What is known of a sweep besides its numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

#: The row and the column of an S-parameter, counted from 0.
Entry = tuple[int, int]


class Reference(StrEnum):
    """What the waves at a port are normalised to."""

    #: The port's `z0`. Only such a port may be renormalised.
    OHMS = "ohms"
    #: The characteristic impedance of a TRL line, which is not known; `z0` is nominal.
    LINE = "line"
    #: The port's own waveguide mode; `z0` is nominal.
    MODE = "mode"


def most_restrictive(references: Iterable[Reference]) -> Reference:
    """The safe reading of references that conflict: a nominal `z0` is never taken for ohms."""
    return max(references, key=list(Reference).index)


@dataclass(frozen=True)
class Facts:
    """Every operation on a measurement carries these over, or refuses."""

    #: One for each port.
    references: tuple[Reference, ...]
    #: The S-parameters that were not measured. Zeros stand in their place.
    absent: frozenset[Entry] = frozenset()
    has_phase: bool = True
    simulated: bool = False
    #: The method and the reference planes, if mwcal has corrected the data.
    correction: str | None = None
    #: The instrument, if the data are its predicted, uncorrected readings.
    instrument: str | None = None
    #: For mixed-mode data, each port's mode as Touchstone names it, such as "D1,2".
    mixed_modes: tuple[str, ...] = ()

    @property
    def modal(self) -> bool:
        """Whether any port is normalised to its own waveguide mode."""
        return Reference.MODE in self.references

    @property
    def tells_coax_from_waveguide(self) -> bool:
        """Whether a port marked as ohms is known to be so. An analyser writes R 50 for either."""
        return self.simulated or self.modal

    def at_ports(self, index: Sequence[int]) -> "Facts":
        """The facts of the sub-matrix of these ports, counted from 0, in this order."""
        absent = frozenset(
            (row, column)
            for row, old_row in enumerate(index)
            for column, old_column in enumerate(index)
            if (old_row, old_column) in self.absent
        )
        return replace(
            self,
            references=tuple(self.references[port] for port in index),
            absent=absent,
            mixed_modes=tuple(self.mixed_modes[port] for port in index) if self.mixed_modes else (),
        )
