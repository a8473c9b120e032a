"""The two-coupler reflectometer (Wu, section 4.4).

source ── forward coupler ── reverse coupler ── test port ── device
                │                  │
         forward detector   reverse detector
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import skrf

from mwcal.circuits import FlowGraph
from mwcal.errors import ModelError
from mwcal.instruments.phasor import Phasor
from mwcal.models import Model
from mwcal.models.data import as_model
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.networks.build import label, make_network
from mwcal.networks.grid import FrequencyLike, as_hertz
from mwcal.schema import Part
from mwcal.schema.fields import Angle, Delay, Loss, NonNegative, quantity
from mwcal.schema.sweep import Frequencies

_POSITIONS = {
    "source": (-1.2, 1), "a1": (0, 1), "a2": (3, 1), "a3": (6, 1),
    "b1": (0, -1), "b2": (3, -1), "b3": (6, -1),
    "forward": (1.0, 2.6), "forward'": (2.2, 2.6), "reverse": (5.0, -2.6), "reverse'": (3.8, -2.6),
}  # fmt: skip


class Coupler(Part):
    """A directional coupler with its fourth port terminated, and the detector on its side arm."""

    coupling: Annotated[float, quantity("level", above=0)] = 20.0
    #: How far the wrong direction's wave is below the right one's; left out, it is absent.
    directivity: Loss | None = None
    leakage_phase: Angle = 0.0
    #: Main-line loss beyond the power that is coupled out.
    loss: Loss = 0.0
    #: One way along the main line; the coupling region is at its middle.
    delay: Delay = 0.0
    #: Of the main line, the same from both ends.
    reflection: Phasor = Phasor()
    detector_reflection: Phasor = Phasor()

    def _scattering(self, frequency: Real) -> Complex:
        """Ports: 1 input, 2 output, 3 the side arm that samples the wave from 1."""
        half_way = np.exp(-1j * np.pi * frequency * self.delay)
        coupled = 10 ** (-self.coupling / 20)
        leakage = 0.0 if self.directivity is None else 10 ** (-self.directivity / 20)
        s = np.zeros((len(frequency), 3, 3), complex)
        s[:, 0, 0] = s[:, 1, 1] = self.reflection.at(frequency)
        s[:, 1, 0] = s[:, 0, 1] = np.sqrt(1 - coupled**2) * 10 ** (-self.loss / 20) * half_way**2
        s[:, 2, 0] = s[:, 0, 2] = 1j * coupled * half_way
        s[:, 2, 1] = s[:, 1, 2] = s[:, 2, 0] * leakage * np.exp(1j * self.leakage_phase)
        return s


@dataclass(frozen=True, eq=False)
class ReflectometerTerms:
    """reading = directivity + tracking·Γ / (1 - source_match·Γ), at each frequency."""

    directivity: Complex
    source_match: Complex
    tracking: Complex


class Reflectometer(Part):
    """Reads the ratio of the reverse detector's wave to the forward detector's."""

    kind: Literal["reflectometer"] = "reflectometer"
    name: str = ""
    #: Used for a model that has no frequencies of its own.
    frequency: Frequencies | None = None
    source_reflection: Phasor = Phasor()
    forward_coupler: Coupler = Coupler()
    reverse_coupler: Coupler = Coupler()
    #: Standard deviation of the real and of the imaginary part of each reading.
    noise: NonNegative = 0.0

    def graph(self, frequency: FrequencyLike, reflection: Array | complex = 0) -> FlowGraph:
        """The flow graph, with a device of the given reflection on the test port.

        Nodes a1 to a3 are the waves towards the device and b1 to b3 those away from it, at the
        source, between the couplers and at the test port.
        """
        hertz, graph = as_hertz(frequency), FlowGraph()
        graph.positions.update(_POSITIONS)
        graph.add_branch("source", "a1", 1)
        forward = [("a1", "b1"), ("b2", "a2"), ("forward'", "forward")]
        reverse = [("b3", "a3"), ("a2", "b2"), ("reverse'", "reverse")]
        graph.add_network("F", self.forward_coupler._scattering(hertz), forward)
        graph.add_network("R", self.reverse_coupler._scattering(hertz), reverse)
        for start, end, phasor, name in [
            ("b1", "a1", self.source_reflection, "Γs"),
            ("forward", "forward'", self.forward_coupler.detector_reflection, "Γf"),
            ("reverse", "reverse'", self.reverse_coupler.detector_reflection, "Γr"),
        ]:
            if phasor.magnitude:
                graph.add_branch(start, end, phasor.at(hertz), name)
        graph.add_branch("a3", "b3", reflection, "Γ")
        return graph

    def error_terms(self, frequency: FrequencyLike) -> ReflectometerTerms:
        """Directivity, equivalent source match and tracking, from the parts."""
        graph = self.graph(frequency)
        driven, returned = graph.solve("source"), graph.solve("b3")
        directivity = driven["reverse"] / driven["forward"]
        incident = driven["a3"] / driven["forward"]
        # The ratio takes out whatever the forward detector sees, the source's mismatch included.
        return ReflectometerTerms(
            directivity=directivity,
            source_match=returned["a3"] - incident * returned["forward"],
            tracking=incident * (returned["reverse"] - directivity * returned["forward"]),
        )

    def predict(
        self,
        device: Model | skrf.Network,
        frequency: FrequencyLike | None = None,
        *,
        seed: int | None = 0,
    ) -> skrf.Network:
        """The uncorrected readings for a one-port, marked as simulated. `seed` fixes the noise."""
        model = as_model(device)
        if frequency is None and model.frequency is None and model is device:
            frequency = self.frequency
        network = model.network(frequency)
        if network.nports != 1:
            raise ModelError(
                f"a reflectometer reads a one-port, but {label(network, 'the model')} has "
                f'{network.nports} ports; give it a termination, such as termination = "match"'
            )
        waves = self.graph(network.f, network.s[:, 0, 0]).solve("source")
        noise = np.random.default_rng(seed).normal(0, self.noise, (len(network), 2))
        reading = waves["reverse"] / waves["forward"] + noise.view(complex)[:, 0]
        comments = "Uncorrected readings of a reflectometer model."
        return make_network(
            network.f, reading, network.z0, name=network.name, simulated=True, comments=comments
        )
