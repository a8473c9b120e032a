"""The base of all instruments: from described imperfections to values, inputs and budgets."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import ClassVar, TypeAlias

import numpy as np
import skrf

from mwcal.circuits import FlowGraph
from mwcal.errors import FrequencyError, ModelError, suggestion
from mwcal.estimation.least_squares import (
    NOISE,
    UNKNOWN_PHASE,
    Values,
    as_complex,
    as_pairs,
    minimise,
    nominal,
    uncertain_solution,
)
from mwcal.instruments.budget import ErrorBudget, ErrorSpace, Spread
from mwcal.instruments.phasor import Phasor
from mwcal.models import Model
from mwcal.models.data import as_model
from mwcal.models.tolerances import tolerance_components
from mwcal.networks.arrays import Array, Complex, Real, parameter_indices
from mwcal.networks.build import derived, label
from mwcal.networks.grid import FrequencyLike, as_hertz
from mwcal.schema import Part
from mwcal.schema.sweep import Frequencies
from mwcal.uncertainty import Uncertain, UncertainNetwork, propagate
from mwcal.uncertainty.influence import fingerprint
from mwcal.uncertainty.network import Sweeps, mean_of_sweeps

Device: TypeAlias = Model | skrf.Network


@dataclass(frozen=True, eq=False)
class Imperfection:
    """One value of an instrument, at each frequency."""

    #: What predictions use.
    value: Array
    #: What a reduction may assume.
    known: Uncertain
    spread: Spread


def phasor_imperfection(given: Phasor, frequency: Real, source: str, key: str) -> Imperfection:
    """With a phase or a delay it is corrected for; without, it lies anywhere on its circle."""
    value, doubt = given.at(frequency), given.quantities()["magnitude"].uncertainty
    if given.model_fields_set & {"phase", "delay"}:
        shifts = tolerance_components(given, lambda phasor: phasor.at(frequency), key)
        known = Uncertain(value, {replace(i, source=source): x for i, x in shifts.items()})
    else:
        size = np.hypot(given.magnitude, doubt) / np.sqrt(2)
        known = Uncertain.from_deviation(
            0 * value, size, source, correlation="unknown", key=f"{key}/{UNKNOWN_PHASE}"
        )
    return Imperfection(value, known, Spread(source, 0.0, given.magnitude + 2 * doubt, True))


def add_error(graph: FlowGraph, start: str, end: str, gain: Array, name: str) -> None:
    """A branch that a perfect instrument would not have, and that is left out where it is 0."""
    if np.any(gain):
        graph.add_branch(start, end, gain, name)


def known_labels(graph: FlowGraph, wanted: Iterable[str]) -> list[str]:
    """Those of the labels that the graph has."""
    present = {branch.label.removeprefix("-") for branch in graph.branches}
    return [name for name in wanted if name in present]


def complex_noise(size: float, shape: tuple[int, ...], seed: int | None) -> Complex:
    """Normal noise of this standard deviation in each of the two parts."""
    return np.random.default_rng(seed).normal(0, size, (*shape, 2)).view(complex)[..., 0]


class Instrument(Part):
    """A flow graph of imperfect parts, which predicts readings, reduces them and has a budget."""

    name: str = ""
    frequency: Frequencies | None = None

    #: The budget's name for each key that a perfect instrument would leave at its default.
    _ERRORS: ClassVar[Mapping[str, str]] = {}
    #: The same for keys whose value is taken as stated, so that only its uncertainty counts.
    _SETTINGS: ClassVar[Mapping[str, str]] = {}
    _PORTS: ClassVar[int] = 1

    @abstractmethod
    def _indicated(self, s: Array, values: Values, ideal: Values) -> Array:
        """The S, `(..., point, port, port)`, found by one who believes the `ideal` values."""

    def budget(
        self,
        device: Device | complex,
        frequency: float | str | None = None,
        *,
        parameter: str = "S11",
    ) -> ErrorBudget:
        """The error of the uncorrected instrument for a device, or for a reflection.

        Only the sizes of the parts' errors count, and noise is left out. `frequency` is by
        default the middle one of the instrument's or the device's.
        """
        if isinstance(device, Model | skrf.Network):
            network = self._device(device, frequency)
            hertz, s = network.f, network.s
        elif self._PORTS != 1:
            raise ModelError("this instrument measures a two-port, so its budget needs a model")
        else:
            hertz = self._hertz(frequency)
            s = np.full((len(hertz), 1, 1), device, complex)
        hertz, s = hertz[[len(hertz) // 2]], s[[len(hertz) // 2]]
        indices = parameter_indices(self._PORTS)
        if parameter.upper() not in indices:
            raise ModelError(f"there is no '{parameter}'; {suggestion(parameter, indices)}")
        row, column = indices[parameter.upper()]
        found = self._imperfections(hertz)
        ideal = {name: np.full(1, x.spread.ideal) for name, x in found.items()}
        perfect = self._indicated(s, ideal, ideal)
        space = ErrorSpace(
            lambda values: (self._indicated(s, values, ideal) - perfect)[..., row, column],
            {name: x.spread for name, x in found.items()},
        )
        missing = [source for x in found.values() for source in x.known.not_included]
        true_value, left_out = complex(s[0, row, column]), (*dict.fromkeys(missing), NOISE)
        return space.budget(parameter.upper(), float(hertz[0]), true_value, left_out)

    def _identity(self) -> str:
        values = [(key, float(x), x.uncertainty) for key, x in self.quantities().items()]
        return fingerprint(type(self).__name__, self.name, values)

    def _imperfections(self, frequency: Real) -> dict[str, Imperfection]:
        found, identity = {}, self._identity()
        for key, source in {**self._ERRORS, **self._SETTINGS}.items():
            *path, name = key.split(".")
            owner: Part = reduce(getattr, path, self)
            given, stated = getattr(owner, name), name in owner.model_fields_set
            if isinstance(given, Phasor):
                item = phasor_imperfection(given, frequency, source, f"{identity}/{key}")
            else:
                value, doubt = (
                    np.full(len(frequency), given or 0.0),
                    getattr(given, "uncertainty", 0),
                )
                known = Uncertain.from_deviation(
                    value, doubt, source, correlation="full", key=f"{identity}/{key}"
                )
                ideal = type(owner).model_fields[name].default
                if key in self._SETTINGS:
                    ideal, stated = value[0], doubt > 0
                limit = abs(value[0] - ideal) + 2 * doubt
                item = Imperfection(value, known, Spread(source, ideal, limit, False))
            found[key] = item if stated else replace(item, known=item.known.plus({}, [source]))
        return found

    def _values(self, frequency: Real) -> dict[str, Array]:
        return {name: x.value for name, x in self._imperfections(frequency).items()}

    def _inputs(self, frequency: Real) -> dict[str, Uncertain]:
        return {name: x.known for name, x in self._imperfections(frequency).items()}

    def _hertz(self, frequency: FrequencyLike | None) -> Real:
        given = self.frequency if frequency is None else frequency
        if given is None:
            raise FrequencyError(
                'the frequency is not stated; add a line such as frequency = "10 GHz" to the '
                "instrument's description"
            )
        return as_hertz(given)

    def _device(self, device: Device, frequency: FrequencyLike | None) -> skrf.Network:
        """At the frequencies asked for, or else a model at the instrument's, or else its own."""
        if frequency is None and isinstance(device, Model):
            frequency = self.frequency
        network = as_model(device).network(frequency)
        if network.nports != self._PORTS:
            wanted, cure = {
                1: ("one-port", 'give it a termination, such as termination = "match"'),
                2: ("two-port", "leave out any termination, or choose two of its ports"),
            }[self._PORTS]
            raise ModelError(
                f"this instrument reads a {wanted}, but {label(network, 'the model')} has "
                f"{network.nports} port(s); {cure}"
            )
        return network

    def _invert(self, readings: Sweeps, noise: float, scale: Array | float) -> UncertainNetwork:
        """The reflection whose indication is `readings` over `scale`."""
        sweep = mean_of_sweeps(readings)
        network, raw = sweep.network, sweep.s[:, 0, 0]
        if network.nports != 1:
            raise ModelError(f"{label(network)} has {network.nports} ports; give one-port readings")
        if not raw.components:
            raw = Uncertain.from_deviation(raw.value, noise, NOISE, key=fingerprint(raw.value))
            raw = raw.plus({}, [NOISE] * (NOISE not in self.model_fields_set))
        found = self._imperfections(network.f)
        ideal = {name: np.full(1, x.spread.ideal) for name, x in found.items()}
        inputs = {name: x.known for name, x in found.items()} | {"reading": raw}

        def residual(x: Real, values: Values) -> Real:
            shown = self._indicated(as_complex(x)[..., None], values, ideal)[..., 0]
            return as_pairs(shown - (values["reading"] / scale)[..., None])

        values = nominal(inputs)
        x = minimise(lambda x: residual(x, values), np.zeros((len(network), 2)))
        if abs(residual(x, values)).max() > 1e-6:
            raise ModelError(
                f"no device gives the readings of {label(network)} on this instrument; check "
                "that they are ratios of waves, and that the description is the right one"
            )
        s = propagate(lambda x: as_complex(x)[..., None], uncertain_solution(residual, x, inputs))
        result = derived(network, network.f, s.value, network.z0)
        lines = [x for x in (result.comments or "").splitlines() if not x.startswith("Uncorrected")]
        result.comments = "\n".join(lines)
        return UncertainNetwork(result, s)
