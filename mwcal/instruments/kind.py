"""What a kind of instrument tells the commands: its files of readings, and its results."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import skrf

from mwcal.instruments.instrument import Device, Instrument
from mwcal.instruments.presentation import Presentation
from mwcal.io.formats import format_network
from mwcal.io.sidecars import read_measurement
from mwcal.measurement.measurement import Measurement
from mwcal.measurement.network import as_measurement
from mwcal.networks.arrays import Real

_I = TypeVar("_I", bound=Instrument)


@dataclass(frozen=True)
class Prediction:
    """What to simulate, and where the readings go."""

    device: Device
    output: Path
    #: For the scan of a short.
    short: Path | None
    seed: int


class PredictedFiles(NamedTuple):
    """The bytes of simulated readings, and their frequencies in Hz."""

    contents: dict[Path, bytes]
    frequency: Real


@dataclass(frozen=True)
class ReadingFiles:
    """The files of one device's readings."""

    paths: Sequence[Path]
    #: Those of the scans of a short.
    short: Sequence[Path]
    #: Of `mwcal.read`.
    options: Mapping[str, Any]

    @property
    def place(self) -> str:
        """How messages refer to them."""
        first, *others = self.paths
        return f"{first} and {len(others)} more" if others else str(first)

    def sweeps(self) -> list[Measurement]:
        """Each file as network data."""
        return [read_measurement(path, **self.options) for path in self.paths]


class InstrumentKind(ABC, Generic[_I]):
    """Each is listed in `instruments/kinds.py`, and nothing else asks which one it has."""

    #: Its field `kind` holds the name that descriptions use.
    instrument: type[_I]
    #: For each type of result that it has besides an `UncertainNetwork`.
    presentations: ClassVar[Mapping[type, Callable[[Any], Presentation]]] = {}
    #: Whether the readings of a short come in files of their own.
    takes_short: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """The value of `kind` in its descriptions."""
        return str(self.instrument.model_fields["kind"].default)

    @abstractmethod
    def predict(self, instrument: _I, request: Prediction) -> PredictedFiles:
        """Simulated readings, in the files that `reduce` reads."""

    @abstractmethod
    def reduce(self, instrument: _I, files: ReadingFiles) -> Any:
        """What the instrument makes of its readings."""


def sweep_file(readings: skrf.Network, path: Path) -> PredictedFiles:
    """For readings that are one sweep of network data."""
    return PredictedFiles({path: format_network(as_measurement(readings), path)}, readings.f)
