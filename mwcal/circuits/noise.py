"""Thermal noise through a chain of lossy, mismatched parts.

Temperatures are available noise powers over kB. A passive part at T with available gain G turns
T_in into G·T_in + (1 - G)·T, since in equilibrium T must come out as T. That needs no reciprocity.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mwcal.circuits.checks import TOLERANCE, require
from mwcal.circuits.operands import Given, as_network, as_reflection, as_temperature, check_chain
from mwcal.circuits.power import absorbed, available_gain
from mwcal.errors import InputError, ModelError, warn
from mwcal.networks.arrays import Array, Real
from mwcal.uncertainty import Influence, Uncertain, propagate
from mwcal.uncertainty.influence import fingerprint

Kelvin: TypeAlias = Uncertain | ArrayLike
Parts: TypeAlias = Sequence[tuple[Given, Kelvin]]

# Unknown phases are averaged on a Korobov lattice, which is exact for their low harmonics.
_LATTICE_POINTS, _LATTICE_STEP = 101, 7


@dataclass(frozen=True, eq=False)
class ChainNoise:
    """Temperatures in kelvin at each frequency, each with its budget."""

    #: In Hz; None if no input is a Network.
    frequency: Real | None
    available_gain: Uncertain
    #: The source and the parts together, referred to either end.
    at_output: Uncertain
    at_input: Uncertain
    #: The parts alone. At the input this is the chain's effective noise temperature.
    added_at_output: Uncertain
    added_at_input: Uncertain
    #: Each part's share of `added_at_output`: (frequency, part).
    shares: Uncertain
    #: What the receiver indicates; None without `receiver_temperature`.
    reading: Uncertain | None


class _State(NamedTuple):
    temperature: Array
    receiver_temperature: Array
    gain: Array
    shares: list[Array]
    #: The receiver's response to this chain, over its response to a matched source.
    response: Array


class _Chain:
    """Checked inputs, and the propagation of their errors and of their unknown phases."""

    def __init__(
        self,
        temperature: tuple[Kelvin, str],
        parts: Parts,
        source: Given,
        receiver: Given,
        receiver_temperature: Kelvin | None,
        tolerance: float,
    ) -> None:
        ends = [as_reflection(source, "source match"), as_reflection(receiver, "receiver match")]
        links = [as_network(x, 2, f"part {n}") for n, (x, _) in enumerate(parts, 1)]
        heats = [as_temperature(t, f"temperature of part {n}") for n, (_, t) in enumerate(parts, 1)]
        back = 0.0 if receiver_temperature is None else receiver_temperature
        plain = [as_temperature(*temperature), as_temperature(back, "receiver temperature"), *ends]
        self.frequency = check_chain(ends[0], *links, ends[1])
        for end in ends:
            if end.magnitude.max() >= 1:
                raise ModelError(f"{end.name} has |Γ| = 1, so no noise passes; give less than 1")
        for link in links:
            if link.data is not None:
                link.data.require_phase()
            require(replace(link, phased=True), "passive", "The sum of thermal noise", tolerance)
            if not link.magnitude[..., 1, 0].all():
                raise ModelError(f"{link.name} passes nothing from port 1 to port 2")
        sizes = [x.known.value.size for x in plain + heats]
        points = max(sizes + [x.known.value.size // 4 for x in links])
        self.inputs = [x.over(points) for x in plain + heats] + [x.over(points, 2) for x in links]
        if receiver_temperature is None:
            self.inputs[1] = Uncertain(self.inputs[1].value)
        self.unphased = [n for n, x in enumerate(plain + heats + links) if not x.phased]
        self.matched = not any(x.magnitude.any() for x in ends) and not any(
            x.magnitude[..., 1, 1].any() for x in links
        )
        reflection = self.inputs[2].value
        for link in links:
            gain, reflection = available_gain(link.known.value, reflection)
            if abs(reflection).max() >= 1:
                raise ModelError(f"{link.name} is active: the reflection at its output exceeds 1")
            if gain.max() > 1 + 1e-9:
                warn(f"{link.name} has a gain of up to {gain.max():.6g}, so it adds negative noise")

    @staticmethod
    def _state(values: Sequence[Array]) -> _State:
        temperature, back, reflection, receiver, *rest = values
        gain, count = np.ones(1), len(rest) // 2
        shares: list[Array] = []
        for heat, s in zip(rest[:count], rest[count:], strict=True):
            step, reflection = available_gain(s, reflection)
            gain, shares = gain * step, [*(x * step for x in shares), (1 - step) * heat]
        response = absorbed(reflection) / abs(1 - reflection * receiver) ** 2
        return _State(temperature, back, gain, shares, response)

    def evaluate(self, results: Callable[[_State], list[Array]]) -> Uncertain:
        """The results as (point, result): their means over any phases that are unknown."""
        trials = _LATTICE_POINTS if self.unphased and not self.matched else 1

        def at_phases(values: Sequence[Array], trial: int) -> Array:
            turned = list(values)
            for order, position in enumerate(self.unphased):
                turns = trial * pow(_LATTICE_STEP, order, trials) / trials
                turned[position] = values[position] * np.exp(2j * np.pi * turns)
            return np.stack(np.broadcast_arrays(*results(self._state(turned))), axis=-1)

        def averaged(*values: Array) -> Array:
            return np.asarray(sum(at_phases(values, n) for n in range(trials)) / trials)

        mean, values = propagate(averaged, *self.inputs), [x.value for x in self.inputs]
        spread = np.sqrt(
            sum((at_phases(values, n) - mean.value) ** 2 for n in range(trials)) / trials
        )
        spread[spread < 1e-12 * abs(mean.value)] = 0
        if not spread.any():
            return mean
        return mean.plus({Influence(fingerprint(*values), "unknown phases", "unknown"): spread})


def chain_noise(
    source_temperature: Kelvin,
    parts: Parts = (),
    *,
    source: Given = 0.0,
    receiver: Given = 0.0,
    receiver_temperature: Kelvin | None = None,
    tolerance: float = TOLERANCE,
) -> ChainNoise:
    """The noise of a source followed by `parts`: pairs of a passive two-port and its temperature.

    `source` and `receiver` are reflections. The receiver is calibrated on matched sources, and
    has an isolator at `receiver_temperature` in front; both matter for `reading` alone.
    """
    stated = source_temperature, "source temperature"
    chain = _Chain(stated, parts, source, receiver, receiver_temperature, tolerance)

    def results(x: _State) -> list[Array]:
        added = sum(x.shares, 0 * x.gain)
        total = x.gain * x.temperature + added
        reading = x.receiver_temperature + x.response * (total - x.receiver_temperature)
        return [x.gain, total, total / x.gain, added, added / x.gain, reading, *x.shares]

    table = chain.evaluate(results)
    gain, at_output, at_input, added, referred, reading = (table[:, n] for n in range(6))
    shown = None if receiver_temperature is None else reading
    return ChainNoise(
        chain.frequency, gain, at_output, at_input, added, referred, table[:, 6:], shown
    )


def source_temperature(
    reading: Kelvin,
    parts: Parts = (),
    *,
    source: Given = 0.0,
    receiver: Given = 0.0,
    receiver_temperature: Kelvin | None = None,
    tolerance: float = TOLERANCE,
) -> Uncertain:
    """A mismatched source's noise temperature from a receiver's reading: `chain_noise` reversed."""
    chain = _Chain((reading, "reading"), parts, source, receiver, receiver_temperature, tolerance)
    if receiver_temperature is None and not chain.matched:
        raise InputError(
            "a mismatch reflects the receiver's own noise back into it; give the receiver "
            "temperature: that of the isolator at its input"
        )

    def results(x: _State) -> list[Array]:
        total = x.receiver_temperature + (x.temperature - x.receiver_temperature) / x.response
        return [(total - sum(x.shares)) / x.gain]

    found = chain.evaluate(results)[:, 0]
    if found.value.min() < -1e-9:
        warn(
            f"the source comes out at {found.value.min():.4g} K, below zero: the reading is less "
            "than the parts alone give; check their losses and temperatures"
        )
    return found
