"""The back-to-back method."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

import numpy as np

from mwcal.circuits import FlowGraph
from mwcal.circuits.flow_graphs.first_order import FirstOrder
from mwcal.errors import InputError
from mwcal.instruments.instrument import Device
from mwcal.instruments.line import propagation
from mwcal.instruments.sliding_short.slide import Positions, Slide, SlidingResult
from mwcal.measurement.network import Data, as_measurement
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.grid import FrequencyLike
from mwcal.networks.two_port import matrix
from mwcal.schema.fields import to_quantity
from mwcal.uncertainty.named import Values


class BackToBack(Slide):
    """Two like devices, joined at their ports 2 by spacers whose lengths are `positions`.

    Driven in and out of phase, the pair acts as one device with an open and with a short half
    way along the spacer, and reflects S11 + S21 and S11 - S21.
    """

    kind: Literal["back-to-back"] = "back-to-back"

    _LEAST: ClassVar[int] = 2
    _SWEEP_PORTS: ClassVar[int] = 2
    _PASSES: ClassVar[int] = 1
    _NAME: ClassVar[str] = "two devices back to back"
    _ERRORS: ClassVar[Mapping[str, str]] = {
        "loss_per_metre": "line loss",
        "scale_error": "scale error",
    }

    def _loads(self, values: Values, position: Real) -> Complex:
        delay = np.exp(-propagation(values)[..., None] * position)
        return np.concatenate([delay, -delay, delay, -delay], axis=-1)

    def _reading_noise(self) -> float:
        return float(np.sqrt(2) * self.noise)

    def _sweeps(self, readings: Complex) -> Complex:
        even, odd, *_ = np.split(readings.T, 4)
        return matrix((even + odd) / 2, (even - odd) / 2, (even - odd) / 2, (even + odd) / 2)

    def reduce(self, sweeps: Sequence[Data], positions: Positions | None = None) -> SlidingResult:
        """One of the two devices, from a two-port sweep with each spacer."""
        each = [as_measurement(sweep) for sweep in sweeps]
        if any(sweep.ports != 2 for sweep in each):
            raise InputError("back to back, each spacer needs a two-port sweep")
        return super().reduce(each, positions)

    def _readings(self, sweeps: Complex) -> Complex:
        s = sweeps.swapaxes(0, 1)
        both = [s[..., n, n] + sign * s[..., 1 - n, n] for n in (0, 1) for sign in (1, -1)]
        return np.concatenate(both, axis=-1)

    def graph(
        self,
        frequency: FrequencyLike | None = None,
        device: Device | None = None,
        position: float | str = 0.0,
    ) -> FlowGraph:
        """The pair with one spacer: "a1" enters the first device and "a4" leaves the second."""
        hertz, s = self._device_or_thru(device, frequency)
        graph, length = FlowGraph(), np.array([to_quantity(position, "length")])
        graph.positions.update(
            {f"{w}{n}": (2 * n, y) for n in range(1, 5) for w, y in (("a", 1), ("b", -1))}
        )
        for incoming, outgoing in ((("a1", "b2"), ("b1", "a2")), (("b4", "a3"), ("a4", "b3"))):
            for row, column in np.ndindex(2, 2):
                name = f"S{row + 1}{column + 1}"
                graph.add_branch(incoming[column], outgoing[row], s[..., row, column], name)
        for start, end in (("a2", "a3"), ("b3", "b2")):
            graph.add_branch(start, end, self._loads(self._values(hertz), length)[:, 0], "T")
        return graph

    def first_order(
        self, frequency: FrequencyLike | None = None, device: Device | None = None
    ) -> FirstOrder:
        """The pair's reflection to first order in one device's two."""
        return self.graph(frequency, device).first_order("a1", "b1", ("S11", "S22"))
