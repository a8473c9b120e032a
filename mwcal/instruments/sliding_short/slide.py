"""A reciprocal two-port from its port 1, while a known reflection slides behind its port 2."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import skrf
from scipy.constants import c

from mwcal.errors import DescriptionError, FrequencyError, InputError, warn
from mwcal.estimation.least_squares import (
    Values,
    as_complex,
    as_pairs,
    minimise,
    nominal,
    uncertain_solution,
)
from mwcal.instruments.bilinear import bilinear, continuous_root, image_circle, linear_fit
from mwcal.instruments.instrument import Device, complex_noise
from mwcal.instruments.line import (
    LineInstrument,
    check_apart,
    check_wavelength,
    require_wavelength,
    search_beta,
)
from mwcal.models.data import ModelReference
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.networks.build import is_modal, is_simulated, label, make_network
from mwcal.networks.grid import FrequencyLike, describe_grid, describe_ranges, same_grid
from mwcal.networks.two_port import matrix
from mwcal.schema.fields import Angle, Impedance, Offset, to_quantity
from mwcal.uncertainty import Uncertain, UncertainNetwork, propagate
from mwcal.uncertainty.influence import fingerprint

Positions = Sequence[float | str]


@dataclass(frozen=True, eq=False)
class SlidingResult:
    """A reciprocal two-port, and the fit that gave it, at each frequency."""

    measured: UncertainNetwork
    guide_wavelength: Uncertain
    #: Of the line's filling, with a stated guide's cut-off allowed for.
    effective_permittivity: Uncertain
    #: As `(frequency, reading)`, and the same from the fit.
    readings: Complex
    fitted: Complex
    #: Of Deschamps' circle.
    centre: Complex
    radius: Real

    @property
    def rms_residual(self) -> Real:
        """The rms distance of the readings from the fit."""
        return np.asarray(np.sqrt(np.mean(abs(self.readings - self.fitted) ** 2, axis=-1)))


class Slide(LineInstrument):
    """`noise` is that of the real and of the imaginary part of each reading."""

    positions: tuple[Offset, ...] | None = None
    #: Fit the wavelength although the guide is stated.
    fit_wavelength: bool = False
    #: Of a TEM line, to which port 2 is then referred; by default port 1's.
    impedance: Impedance | None = None
    #: Either settles the sign of S21: a rough model, or its phase at the lowest frequency.
    estimate: ModelReference | None = None
    s21_phase: Angle | None = None

    _PORTS: ClassVar[int] = 2
    _LEAST: ClassVar[int]
    _NAME: ClassVar[str]

    @abstractmethod
    def _loads(self, values: Values, position: Real) -> Complex:
        """The reflection that port 2 sees for each reading, as `(..., point, reading)`."""

    @abstractmethod
    def _sweeps(self, readings: Complex) -> Complex:
        """From `(point, reading)` to `(position, point, port, port)`."""

    @abstractmethod
    def _readings(self, sweeps: Sequence[skrf.Network]) -> Complex:
        """The inverse of `_sweeps`."""

    def _shown(self, values: Values, reflection: Array) -> Complex:
        return np.asarray(reflection)

    def _reading_noise(self) -> float:
        return self.noise

    def _device_or_thru(
        self, device: Device | None, frequency: FrequencyLike | None
    ) -> tuple[Real, Complex]:
        if device is None:
            return self._hertz(frequency), matrix(0, 1, 1, 0)
        network = self._device(device, frequency)
        return network.f, network.s

    def _positions(self, given: Positions | None) -> Real:
        chosen = self.positions if given is None else given
        if chosen is None:
            raise DescriptionError(
                'the positions are not stated; add a line such as positions = ["0 mm", "5 mm", ...]'
            )
        position = np.array([to_quantity(x, "length") for x in chosen], float)
        if (count := len(np.unique(position))) < self._LEAST:
            cause = "too few positions" if count == len(position) else "the positions coincide"
            raise InputError(f"{cause}: {self._LEAST} different ones are needed, not {count}")
        return position

    def _indicated(self, s: Array, values: Values, ideal: Values) -> Array:
        require_wavelength(ideal)
        position, true = self._positions(None), _terms(s)
        readings = self._shown(values, bilinear(true, self._loads(values, position)))
        z = self._loads(ideal, position)
        found = linear_fit(readings, z)
        for _ in range(2):
            # Gauss-Newton steps, from the linear fit to the one that `reduce` makes.
            inner = z / (1 - found[..., 2:3] * z)
            slopes = np.stack(np.broadcast_arrays(1, inner, found[..., 1:2] * inner**2), axis=-1)
            adjoint, misses = slopes.conj().mT, readings - bilinear(found, z)
            found = found + np.linalg.solve(adjoint @ slopes, adjoint @ misses[..., None])[..., 0]
        return _matrix(found, s[..., 1, 0])

    def predict(
        self, device: Device, frequency: FrequencyLike | None = None, *, seed: int | None = 0
    ) -> list[skrf.Network]:
        """The sweep at each of `positions`, marked as simulated."""
        network, position = self._device(device, frequency), self._positions(None)
        if self.impedance is not None and not is_modal(network):
            network.renormalize(np.stack([network.z0[:, 0], self.impedance + 0 * network.f], 1))
        require_wavelength(values := self._values(network.f))
        random = np.random.default_rng(None if seed is None else [seed, 1])
        true = position + random.normal(0, self.position_noise, len(position))
        readings = self._shown(values, bilinear(_terms(network.s), self._loads(values, true)))
        sweeps = self._sweeps(readings)
        return [
            make_network(
                network.f,
                s,
                network.z0[:, :1],
                name=network.name,
                modal=is_modal(network),
                simulated=True,
            )
            for s in sweeps + complex_noise(self.noise, sweeps.shape, seed)
        ]

    def reduce(
        self, sweeps: Sequence[skrf.Network], positions: Positions | None = None
    ) -> SlidingResult:
        """The two-port from one sweep at each position, by default the description's."""
        position = self._positions(positions)
        f, readings = common_grid(sweeps, len(position)), self._readings(sweeps)
        inputs, key = self._inputs(f), fingerprint(readings)
        values, span = nominal(inputs), np.ptp(position)
        if (dead := abs(readings - readings[:, :1]).max(-1) < 1e-12).any():
            raise InputError(
                f"the readings do not change with the position at {describe_ranges(f, dead)}; "
                "check that each has its own file, and that the device transmits"
            )
        if values["beta"].all():
            check_apart(f, self._loads(values, position))
        if "position_noise" in self.model_fields_set:
            each = np.tile(position, (len(f), 1))
            inputs["position"] = Uncertain.from_deviation(
                each, self.position_noise, "noise of positions", correlation="full", key=key
            )
        else:
            inputs["position"] = Uncertain(position[None], not_included=("noise of positions",))
        size = self._reading_noise() or 1.0

        def solve(beta: Real | None) -> tuple[Uncertain, Complex]:
            def model(x: Real, given: Values) -> Complex:
                own = given if beta is None else {**given, "beta": beta + x[..., 6] / span}
                z = self._loads(own, given["position"])
                return self._shown(own, bilinear(as_complex(x[..., :6]), z))

            def residual(x: Real, given: Values) -> Real:
                return as_pairs(model(x, given) - readings) / size

            own = {name: x for name, x in inputs.items() if beta is None or name != "beta"}
            z = self._loads(values if beta is None else values | {"beta": beta}, position)
            start = np.pad(as_pairs(linear_fit(readings, z)), [(0, 0), (0, beta is not None)])
            x = minimise(lambda trial: residual(trial, nominal(own)), start)
            found = uncertain_solution(residual, x, own, key, weighted=bool(self.noise))
            return found, model(x, nominal(own))

        beta, free = inputs["beta"], self.fit_wavelength or not values["beta"].all()
        if (start := self._own_beta(values, position, readings, needed=free)) is not None:
            found, fitted = solve(start)
            own = propagate(lambda x: start + x[..., 6] / span, found)
            if values["beta"].all():
                free |= check_wavelength(own, beta, f, fitting=free)
            beta = own if free else beta
        if not free:
            found, fitted = solve(None)
        terms = propagate(lambda x: as_complex(x[..., :6]), found)
        size_of_z = abs(self._loads(values | {"beta": beta.value}, position)).mean(-1)
        result = SlidingResult(
            self._two_port(terms, sweeps[0]),
            propagate(lambda b: 2 * np.pi / b, beta),
            propagate(lambda b: (b**2 + self._cutoff() ** 2) * (c / (2 * np.pi * f)) ** 2, beta),
            readings,
            fitted,
            *image_circle(terms.value, size_of_z),
        )
        if (poor := result.rms_residual > 0.1 * result.radius + 4 * self.noise).any():
            if not values["beta"].all() and poor.mean() > 0.1:
                raise InputError(
                    f"no wavelength fits the readings at {describe_ranges(f, poor)}; give 'guide', "
                    "or use positions under a quarter of a guide wavelength apart"
                )
            warn(
                f"the readings miss the fit by over a tenth of their circle at "
                f"{describe_ranges(f, poor)}; check that each sweep has its own position"
            )
        return result

    def _own_beta(
        self, values: Values, position: Real, readings: Complex, *, needed: bool
    ) -> Real | None:
        """A start for β, where there are readings enough to find it."""
        known, count = values["beta"].all(), len(np.unique(position))
        least = self._LEAST + (1 if known and needed else 2)
        if count < least:
            if needed:
                raise InputError(f"too few positions: fitting the wavelength takes {least}")
            return None
        if known and count < self._LEAST + 2:
            return values["beta"]
        spread = (abs(readings - readings.mean(-1, keepdims=True)) ** 2).sum(-1)

        def misfit(beta: Real) -> Real:
            z = self._loads({**values, "beta": beta}, position)
            misses = (abs(bilinear(linear_fit(readings, z), z) - readings) ** 2).sum(-1)
            return np.asarray(misses / spread)

        travel = position if self._LEAST == 3 else position / 2
        return search_beta(misfit, travel, values["beta"])

    def _two_port(self, terms: Uncertain, first: skrf.Network) -> UncertainNetwork:
        f = first.f
        if (gain := abs(terms.value[:, 2]) > 1).any():
            warn(
                f"|S22| exceeds 1 at {describe_ranges(f, gain)}, as it does when the positions "
                "run the other way; check 'scale'"
            )
        estimate = np.full(len(f), np.exp(1j * (self.s21_phase or 0.0)))
        if self.estimate is not None:
            estimate = self._device(self.estimate, f).s[:, 1, 0]
        elif self.s21_phase is None:
            warn(
                "reflections cannot give the sign of S21, so its phase at the lowest frequency is "
                "taken within 90 degrees of 0; give 's21_phase', or a model as 'estimate'"
            )
        root = continuous_root(f, terms.value[:, 1], estimate)
        s, modal = propagate(lambda x: _matrix(x, root), terms), is_modal(first) or self._is_modal()
        z0 = first.z0[:, [0, 0]]
        z0[:, 1] = self.impedance or z0[:, 0]
        comments = f"Reduced by mwcal from the readings of {self._NAME}."
        network = make_network(
            f, s.value, z0, modal=modal, simulated=is_simulated(first), comments=comments
        )
        return UncertainNetwork(network, replace(s, value=network.s))


def common_grid(sweeps: Sequence[skrf.Network], count: int) -> Real:
    """The frequencies of `count` sweeps that must share them."""
    if len(sweeps) != count or not count:
        raise InputError(
            f"there are {len(sweeps)} sweep(s) for {count} positions; give one for each"
        )
    for sweep in sweeps:
        if not same_grid(sweep.f, sweeps[0].f):
            raise FrequencyError(
                f"{label(sweep)} covers {describe_grid(sweep.f)}, but {label(sweeps[0])} "
                f"{describe_grid(sweeps[0].f)}; use the same sweep at every position"
            )
    return np.asarray(sweeps[0].f)


def _terms(s: Array) -> Complex:
    return np.stack([s[..., 0, 0], s[..., 1, 0] * s[..., 0, 1], s[..., 1, 1]], axis=-1)


def _matrix(terms: Complex, near: Array) -> Complex:
    """S, with the root of S21² that lies nearer to `near`."""
    root = near * np.sqrt(terms[..., 1] / near**2)
    return matrix(terms[..., 0], root, root, terms[..., 2])
