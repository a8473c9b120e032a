"""A solved calibration, and the corrections that it makes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import skrf
from scipy.constants import c

from mwcal.calibration import health
from mwcal.calibration.budget import uncertain_inputs
from mwcal.calibration.error_models.twelve_term import Correction, TwelveTerms
from mwcal.calibration.fixtures import NO_FIXTURE, remove_fixtures
from mwcal.calibration.reading import Reading, prepare_reading
from mwcal.calibration.setup import Setup, Values
from mwcal.calibration.solvers import METHODS, solve, solve_at_standards
from mwcal.errors import CalibrationError
from mwcal.networks.arrays import Array, Complex, Progress, Real
from mwcal.networks.build import CORRECTED_COMMENT, is_simulated, label, make_network
from mwcal.networks.two_port import matrix
from mwcal.schema.fields import to_quantity
from mwcal.uncertainty import Uncertain, UncertainNetwork, monte_carlo, propagate
from mwcal.uncertainty.blocks import in_blocks
from mwcal.uncertainty.influence import fingerprint
from mwcal.uncertainty.network import Sweeps
from mwcal.units import show

_BLOCK = 1024


def constant_input(length: float | str, source: str, frequency: Real) -> Uncertain:
    """A length, with any uncertainty that it carries, as an input at every frequency."""
    value = to_quantity(length, "length")
    values, key = np.full(len(frequency), value), fingerprint(source, float(value))
    return Uncertain.from_deviation(values, value.uncertainty, source, correlation="full", key=key)


class Calibration:
    """Error terms at the standards' frequencies. `calibrate` and `load_calibration` make one."""

    def __init__(self, setup: Setup, notes: Sequence[str] = ()) -> None:
        self._setup, self._notes = setup, notes
        self._correction = solve(setup, setup.values)

    @property
    def method(self) -> str:
        """As `calibrate` takes it."""
        return self._setup.method

    @property
    def frequency(self) -> Real:
        """In Hz."""
        return self._setup.frequency

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings that solving it gave."""
        return tuple(self._notes)

    @property
    def terms(self) -> Mapping[str, Complex]:
        """The error terms at the reference planes, by name; fixtures are not part of them."""
        return self._correction.named()

    @property
    def reference_plane(self) -> str:
        """Where corrected data hold, in words."""
        inputs, text = self._setup.inputs, "where the standards are defined"
        if self._setup.numbers("line"):
            text = "at the centre of the thru"
            if "shift/0" in inputs:
                shifts = (show(inputs[f"shift/{port}"].value[0], "length") for port in (0, 1))
                text = f"{' and '.join(shifts)} from the centre of the thru, away from each port"
            text += ", in the lines' own characteristic impedance"
        fitted = tuple(port for port in (0, 1) if f"fixture/{port}" in inputs)
        fixtures = [str(port) for port in self._setup.analyser_ports(fitted)]
        return text + f", then behind the fixture on port {' and '.join(fixtures)}" * bool(fixtures)

    @cached_property
    def residuals(self) -> Mapping[str, Complex]:
        """For each standard, its corrected reading less what it should be."""
        setup, x = self._setup, self._setup.values
        terms = solve_at_standards(setup, x) if "shift/0" in x else self._correction
        residuals = {}
        for number, slot in enumerate(setup.slots):
            raw, expected = x[f"raw/{number}"], x[f"defined/{number}"]
            if len(slot.ports) == 1:
                found = terms.correct_port(raw, slot.ports[0])
            elif slot.role == "isolation" or setup.method == "one-path":
                continue
            else:
                found = terms.correct(raw)
            if slot.role == "line" and isinstance(terms, TwelveTerms):
                delay = np.exp(-x["guide/propagation"] * (x[f"length/{number}"] - x["length/0"]))
                expected = matrix(0, delay, delay, 0)
            residuals[slot.name] = found - (found if slot.role.startswith("unknown") else expected)
        return residuals

    def propagation_constant(self) -> Uncertain:
        """γ = α + jβ of a TRL calibration's lines, in 1/m."""
        self._require_lengths("a propagation constant")

        def gamma(x: Values) -> Array:
            terms = solve_at_standards(self._setup, x)
            assert isinstance(terms, TwelveTerms) and terms.propagation is not None
            return terms.propagation

        points = np.arange(len(self.frequency))
        return in_blocks(
            lambda part: _by_name(propagate, gamma, self._inputs(points[part])), len(points), _BLOCK
        )

    def effective_permittivity(self) -> Uncertain:
        """-(γ/k0)² of a TRL calibration's lines."""
        wavenumber = 2 * np.pi * self.frequency / c
        return propagate(lambda gamma: -((gamma / wavenumber) ** 2), self.propagation_constant())

    def moved(self, port1: float | str, port2: float | str | None = None) -> "Calibration":
        """A TRL calibration with its planes this far from the thru's centre.

        Negative is towards the analyser. Without `port2`, both planes move alike.
        """
        self._require_lengths("a movable reference plane")
        shifts = {
            f"shift/{port}": constant_input(distance, f"plane of port {port + 1}", self.frequency)
            for port, distance in enumerate((port1, port1 if port2 is None else port2))
        }
        return Calibration(
            replace(self._setup, inputs={**self._setup.inputs, **shifts}), self.notes
        )

    def correct(
        self,
        raw: Sweeps,
        *,
        port: int | None = None,
        reverse: Sweeps | None = None,
        active: bool = False,
    ) -> skrf.Network:
        """The device at the reference planes, from one raw sweep or the mean of several.

        With `port`, only the reflection there is corrected. A one-path calibration needs the
        `reverse` sweep of the device turned round. Gain is warned of, unless it is `active`.
        """
        reading = prepare_reading(self._setup, raw, reverse, port)
        network = self._corrected(reading)
        if not active:
            health.check_passive(network.f, network.s, label(network, "the device"))
        return network

    def measure(
        self,
        raw: Sweeps,
        *,
        port: int | None = None,
        reverse: Sweeps | None = None,
        active: bool = False,
        trials: int | None = None,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> UncertainNetwork:
        """Like `correct`, with the uncertainty: linear, or from `trials` Monte Carlo trials."""
        setup, bench = self._setup, self._setup.bench
        reading = prepare_reading(setup, raw, reverse, port)
        network, key = self._corrected(reading), fingerprint("device", reading.s.value)
        engine = propagate if trials is None else partial(monte_carlo, trials=trials, seed=seed)

        def device(x: Values) -> Array:
            outer = _at_test_ports(solve(setup, x), x["raw"], reading.ports) + x["test port"]
            inner = _behind_fixtures(outer, x, reading.ports)
            return np.asarray(inner + x["device"] if "device" in x else inner)

        def block(part: slice) -> Uncertain:
            f, s = network.f[part], network.s[part]
            inputs = self._inputs(reading.points[part])
            inputs["raw"] = bench._with_noise(f, reading.s[part], key)
            outer, errors = s, reading.connection_errors(setup, f, s, key)
            if any(f"fixture/{port}" in inputs for port in reading.ports):
                # The device mates with the fixture, but the cables and the drift are before it.
                terms = solve(setup, {name: x.value for name, x in inputs.items()})
                outer = _at_test_ports(terms, inputs["raw"].value, reading.ports)
                mating = {i: x for i, x in errors.items() if i.source == "connector repeatability"}
                inputs["device"] = Uncertain(0 * s, mating)
                errors = reading.connection_errors(setup, f, outer, key)
                errors = {i: x for i, x in errors.items() if i not in mating}
            inputs["test port"] = Uncertain(0 * outer, errors)
            if progress is not None:
                progress(part.start, len(network))
            return _by_name(engine, device, inputs)

        # scikit-rf's methods may follow a root from point to point, so they get the whole sweep.
        s = in_blocks(block, len(network), _BLOCK if self.method in METHODS else len(network))
        readings = [setup.inputs[f"raw/{n}"] for n in range(len(setup.slots))]
        missing = bench._not_included(
            all_repeated=reading.repeated and all(x.components for x in readings)
        )
        s = replace(
            s, value=network.s, not_included=tuple(dict.fromkeys([*s.not_included, *missing]))
        )
        if not active:
            noise = s.deviation.max(axis=(1, 2)) if (abs(network.s) > 0.7).any() else 0.0
            health.check_passive(network.f, network.s, label(network, "the device"), noise)
        return UncertainNetwork(network, s)

    def _corrected(self, reading: Reading) -> skrf.Network:
        setup, source = self._setup, reading.network
        terms, x = self._correction, setup.values
        with np.errstate(all="ignore"):
            if len(reading.points) < len(self.frequency):
                x = {name: values[reading.points] for name, values in x.items()}
                terms = solve(setup, x)
            s = _behind_fixtures(
                _at_test_ports(terms, reading.s.value, reading.ports), x, reading.ports
            )
        health.check_finite(source.f, s, f"no device gives the readings of {label(source)}")
        return make_network(
            source.f,
            s,
            setup.z0[reading.points][:, list(reading.ports)],
            name=source.name,
            modal=setup.modal,
            simulated=is_simulated(source),
            comments=f"{CORRECTED_COMMENT} ({self.method}), to planes {self.reference_plane}.",
        )

    @cached_property
    def _reading_keys(self) -> dict[str, str]:
        readings = {k: x for k, x in self._setup.inputs.items() if k.startswith(("raw", "switch"))}
        return {name: fingerprint(name, x.value) for name, x in readings.items()}

    def _inputs(self, points: Array) -> dict[str, Uncertain]:
        return uncertain_inputs(self._setup, self._reading_keys, points)

    def _require_lengths(self, what: str) -> None:
        if not self._setup.numbers("line") or "relative" in self._setup.inputs:
            raise CalibrationError(f"only a TRL calibration with its lines' lengths has {what}")

    def _check_health(self) -> None:
        setup = self._setup
        total = sum(
            values.reshape(len(self.frequency), -1).sum(1) for values in self.terms.values()
        )
        health.check_finite(
            self.frequency, np.asarray(total), "check the thru's and the lines' files"
        )
        health.check_swaps(setup, self._correction)
        exact = setup.method == "one-port" and len(setup.slots) == 3
        # A scikit-rf method may take a definition as a mere estimate.
        if setup.method in METHODS and not exact:
            health.check_residuals(self.frequency, self.residuals)
        for number in setup.numbers("unknown-thru"):
            thru = self._correction.correct(setup.inputs[f"raw/{number}"].value)
            health.check_passive(self.frequency, thru, f"the thru '{setup.slots[number].name}'")


def _by_name(
    engine: Callable[..., Uncertain],
    function: Callable[[Values], Array],
    inputs: Mapping[str, Uncertain],
) -> Uncertain:
    return engine(
        lambda *values: function(dict(zip(inputs, values, strict=True))), *inputs.values()
    )


def _at_test_ports(terms: Correction, raw: Array, ports: tuple[int, ...]) -> Array:
    if len(ports) == 1:
        return terms.correct_port(raw[..., 0, 0], ports[0])[..., None, None]
    return terms.correct(raw)


def _behind_fixtures(s: Array, x: Values, ports: tuple[int, ...]) -> Array:
    if any(f"fixture/{port}" in x for port in ports):
        return remove_fixtures(s, *(x.get(f"fixture/{port}", NO_FIXTURE) for port in ports))
    return s
