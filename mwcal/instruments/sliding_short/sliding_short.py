"""The sliding short (Wu, appendix 3)."""

from collections.abc import Mapping
from typing import ClassVar, Literal

import numpy as np

from mwcal.circuits import FlowGraph
from mwcal.circuits.flow_graphs.first_order import FirstOrder
from mwcal.instruments.graph_parts import add_error, known_labels
from mwcal.instruments.instrument import Device
from mwcal.instruments.line import propagation
from mwcal.instruments.phasor import Phasor
from mwcal.instruments.sliding_short.slide import Slide
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.networks.grid import FrequencyLike
from mwcal.networks.three_term import ThreeTerms, embed_reflection
from mwcal.schema.fields import Offset, Positive, to_quantity
from mwcal.uncertainty.named import Values

_POSITIONS = {"source": (-1, 1), "reading": (-1, -1)} | {
    f"{wave}{number}": (2 * number - 1, y)
    for number in (1, 2, 3)
    for wave, y in (("a", 1), ("b", -1))
}


class SlidingShort(Slide):
    """A short slides behind port 2 while a corrected analyser reads the reflection at port 1."""

    kind: Literal["sliding-short"] = "sliding-short"
    #: The direction in which positions rise.
    scale: Literal["away-from-device", "towards-device"] = "away-from-device"
    #: The short's distance from port 2 at position 0.
    offset: Offset = 0.0
    #: Of the short's reflection.
    short_magnitude: Positive = 1.0
    #: What the analyser's calibration leaves; tracking is 1 plus its error.
    directivity: Phasor = Phasor()
    source_match: Phasor = Phasor()
    tracking_error: Phasor = Phasor()

    _LEAST: ClassVar[int] = 3
    _SWEEP_PORTS: ClassVar[int] = 1
    _PASSES: ClassVar[int] = 2
    _NAME: ClassVar[str] = "a sliding short"
    _ERRORS: ClassVar[Mapping[str, str]] = {
        "directivity": "directivity",
        "source_match": "source match",
        "tracking_error": "tracking",
        "short_magnitude": "loss of the short",
        "loss_per_metre": "line loss",
        "scale_error": "scale error",
    }
    _SETTINGS: ClassVar[Mapping[str, str]] = {"offset": "offset of the short"}

    def _loads(self, values: Values, position: Real) -> Complex:
        distance = values["offset"][..., None] + (
            position if self.scale == "away-from-device" else -position
        )
        turn = np.exp(-2 * propagation(values)[..., None] * distance)
        return np.asarray(-values["short_magnitude"][..., None] * turn)

    def _shown(self, values: Values, reflection: Array) -> Complex:
        terms = values["directivity"], values["source_match"], 1 + values["tracking_error"]
        return embed_reflection(ThreeTerms(*(x[..., None] for x in terms)), reflection)

    def _sweeps(self, readings: Complex) -> Complex:
        return readings.T[..., None, None]

    def _readings(self, sweeps: Complex) -> Complex:
        return np.ascontiguousarray(sweeps[..., 0, 0].T)

    def graph(
        self,
        frequency: FrequencyLike | None = None,
        device: Device | None = None,
        position: float | str = 0.0,
    ) -> FlowGraph:
        """The flow graph from "source" to "reading"; the device is by default a plain thru."""
        hertz, s = self._device_or_thru(device, frequency)
        values, graph = self._values(hertz), FlowGraph()
        graph.positions.update(_POSITIONS)
        graph.add_branch("source", "a1", 1)
        graph.add_branch("b1", "reading", 1)
        add_error(graph, "b1", "reading", values["tracking_error"], "t")
        add_error(graph, "source", "reading", values["directivity"], "D")
        add_error(graph, "b1", "a1", values["source_match"], "M")
        for start, end, row, column in [
            ("a1", "b1", 0, 0), ("a1", "a2", 1, 0), ("b2", "b1", 0, 1), ("b2", "a2", 1, 1)
        ]:  # fmt: skip
            graph.add_branch(start, end, s[..., row, column], f"S{row + 1}{column + 1}")
        load = self._loads(values, np.array([to_quantity(position, "length")]))
        graph.add_branch("a2", "b2", load[:, 0], "z")
        return graph

    def first_order(
        self, frequency: FrequencyLike | None = None, device: Device | None = None
    ) -> FirstOrder:
        """The reading to first order in the analyser's errors, derived from the graph."""
        graph = self.graph(frequency, device)
        return graph.first_order("source", "reading", known_labels(graph, ("D", "M", "t")))
