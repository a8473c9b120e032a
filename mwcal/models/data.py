"""Tabulated data in the place of a model."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import skrf
from pydantic import Field, PlainValidator, ValidationInfo

from mwcal.errors import DescriptionError
from mwcal.models.model import Model, Simulation
from mwcal.models.solution import Port, Solution
from mwcal.networks.arrays import Real
from mwcal.networks.build import (
    is_modal,
    is_simulated,
    marks_of_gaps,
    require_complete,
    require_phase,
)
from mwcal.networks.grid import FrequencyLike
from mwcal.networks.resample import resample_network
from mwcal.uncertainty import Uncertain, UncertainNetwork
from mwcal.uncertainty.influence import fingerprint


class DataModel(Model):
    """A measured or simulated Network. It warns when it interpolates, and never extrapolates."""

    data: skrf.Network
    #: The uncertainty of `data.s`.
    errors: Uncertain | None = None
    #: The file that the data came from, which a saved description then names.
    source: Path | None = None
    #: The options of `mwcal.read` that the file was read with.
    read_options: Mapping[str, Any] = Field(default_factory=dict)

    def _simulation(self, hertz: Real, solution: Solution) -> Simulation:
        """What the data lack stays marked."""
        simulation = super()._simulation(hertz, solution)
        marks = [simulation.network.comments, *marks_of_gaps(self.data)]
        simulation.network.comments = "\n".join(filter(None, marks))
        simulation.network.s_def = self.data.s_def
        return simulation

    def _solve(self, frequency: Real) -> Solution:
        if self.termination is not None:
            require_phase(self.data)
            require_complete(self.data)
        network, error = resample_network(self.data, frequency)
        modal = is_modal(network)
        ports = tuple(Port("modal" if modal else "data", z0) for z0 in network.z0.T)
        return Solution(network.s, ports, error)

    def _is_exact(self) -> bool:
        return super()._is_exact() and self.errors is None

    def _identity(self) -> str:
        return fingerprint(super()._identity(), self.data.s)

    def _uncertain_solution(self, frequency: Real, identity: str, prefix: str) -> Uncertain:
        s = self._solve(frequency).s
        if self.errors is None:
            return Uncertain(s)
        # Blending neighbours would shrink independent errors, so each point takes its nearest.
        nearest = np.interp(frequency, self.data.f, np.arange(len(self.data))).round().astype(int)
        return replace(self.errors[nearest], value=s)

    def _is_simulated(self) -> bool:
        return is_simulated(self.data)

    def _own_frequencies(self) -> FrequencyLike:
        return self.data.f if self.frequency is None else self.frequency

    def to_table(self, folder: Path | None = None) -> dict[str, Any]:
        """The description of this object, with paths relative to `folder`."""
        if self.source is None:
            raise DescriptionError("a model that holds data from no file cannot be saved")
        path = self.source.resolve()
        if folder is not None and folder.resolve().drive == path.drive:
            path = Path(os.path.relpath(path, folder.resolve()))
        table = super().to_table(folder)
        options: dict[str, Any] = table.pop("read_options", {})
        kept = {
            key: value for key, value in table.items() if key not in ("data", "errors", "source")
        }
        return {"file": path.as_posix()} | options | kept


def as_model(given: Model | skrf.Network | UncertainNetwork) -> Model:
    """A model as it is, or a Network wrapped as one."""
    if isinstance(given, Model):
        return given
    if isinstance(given, UncertainNetwork):
        return DataModel(data=given.network, errors=given.s, name=given.network.name or "")
    if isinstance(given, skrf.Network):
        return DataModel(data=given, name=given.name or "")
    raise DescriptionError(f"expected a model or a skrf.Network, not {given!r:.60}")


def _validate_reference(given: Any, info: ValidationInfo) -> Model:
    if info.context is not None and isinstance(given, str | Mapping):
        given = info.context.load_model(given)
    return as_model(given)


#: A field that holds a model. A description gives a file's name or an inline table.
ModelReference = Annotated[Model, PlainValidator(_validate_reference)]
