"""The base of all physical models."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import skrf

from mwcal.errors import FrequencyError, ModelError, collecting_warnings
from mwcal.models.solution import Solution
from mwcal.models.tolerances import tolerance_components
from mwcal.networks.arrays import Real
from mwcal.networks.build import make_network
from mwcal.networks.grid import FrequencyLike, as_hertz, describe_ranges
from mwcal.networks.two_port import cascade
from mwcal.schema import Part
from mwcal.schema.profile import NumberProfile, profile_at
from mwcal.schema.sweep import Frequencies
from mwcal.uncertainty import Uncertain, UncertainNetwork, propagate
from mwcal.uncertainty.influence import fingerprint

IDEAL_REFLECTIONS = {"short": -1.0, "open": 1.0, "match": 0.0}


@dataclass(frozen=True, eq=False)
class Simulation:
    """A model's network, with the solver's estimate of its own error and its other results."""

    network: skrf.Network
    #: The largest absolute error to expect in any S-parameter.
    error_estimate: float
    figures: Mapping[str, Any]


class Model(Part):
    """Anything that gives S-parameters at the frequencies asked for."""

    name: str = ""
    #: Used when `network` is called without frequencies.
    frequency: Frequencies | None = None
    #: Closes port 2 of a two-port, which leaves a one-port.
    termination: Literal["short", "open", "match"] | None = None
    #: The standard uncertainty of the real and the imaginary part of each S-parameter, for
    #: whatever the tolerances of the other values do not describe.
    uncertainty: NumberProfile | None = None

    def network(self, frequency: FrequencyLike | None = None) -> skrf.Network:
        """The S-parameters, at a skrf.Frequency, frequencies in Hz, or the model's own."""
        return self.simulate(frequency).network

    def simulate(self, frequency: FrequencyLike | None = None) -> Simulation:
        """Like `network`, with the error estimate and the model's other figures."""
        hertz = as_hertz(self._own_frequencies() if frequency is None else frequency)
        return self._simulation(hertz, self._terminated(hertz))

    def _simulation(self, hertz: Real, solution: Solution) -> Simulation:
        z0 = np.stack([np.broadcast_to(port.z0, hertz.shape) for port in solution.ports], axis=1)
        network = make_network(
            hertz,
            solution.s,
            z0,
            name=self.name,
            modal=any(port.kind == "modal" for port in solution.ports),
            simulated=self._is_simulated(),
        )
        return Simulation(network, solution.error_estimate, solution.figures)

    def uncertain_network(self, frequency: FrequencyLike | None = None) -> UncertainNetwork:
        """The network, with the first-order effect of every value that carries an uncertainty.

        Models with the same values stand for the same piece of hardware, and share its errors.
        """
        return self._with_uncertainty(self.network(frequency))

    def _is_exact(self) -> bool:
        """Whether nothing in the model carries an uncertainty."""
        return self.uncertainty is None and not any(
            x.uncertainty for x in self.quantities().values()
        )

    def _with_uncertainty(self, network: skrf.Network) -> UncertainNetwork:
        """For a `network` that this model has given."""
        if self._is_exact():
            return UncertainNetwork.of(network)
        with collecting_warnings(pass_on=False):
            s = self._uncertain(network.f, self._identity(), "")
        return UncertainNetwork(network, replace(s, value=network.s))

    def _identity(self) -> str:
        values = [(key, float(x), x.uncertainty) for key, x in self.quantities().items()]
        return fingerprint(type(self).__name__, self.name, self.termination, values)

    def _uncertain_solution(self, frequency: Real, identity: str, prefix: str) -> Uncertain:
        """S before any termination. `prefix` is the model's dotted path within a chain."""
        shifts = tolerance_components(self, lambda m: m._solve(frequency).s, identity, prefix)
        return Uncertain(self._solve(frequency).s, shifts)

    def _uncertain(self, frequency: Real, identity: str, prefix: str) -> Uncertain:
        s = self._uncertain_solution(frequency, identity, prefix)
        if self.termination is not None:
            s = propagate(cascade, s, np.full((1, 1), IDEAL_REFLECTIONS[self.termination]))
        if self.uncertainty is None:
            return s
        size, source = (
            profile_at(self.uncertainty, frequency)[:, None, None],
            f"{prefix}uncertainty",
        )
        stated = Uncertain.from_deviation(
            s.value, size, source, correlation="unknown", key=f"{identity}/{source}"
        )
        return s.plus(stated.components)

    @abstractmethod
    def _solve(self, frequency: Real) -> Solution:
        """Solve at rising frequencies in Hz, leaving `termination` to the caller."""

    def _finer(self) -> Self | None:
        """The same model solved more finely, where the solver has such a setting."""
        return None

    def _is_simulated(self) -> bool:
        return True

    def _own_frequencies(self) -> FrequencyLike:
        if self.frequency is None:
            raise FrequencyError(
                "the model has no frequencies; add a line such as "
                'frequency = { start = "8 GHz", stop = "12 GHz", points = 201 }'
            )
        return self.frequency

    def _terminated(self, frequency: Real) -> Solution:
        solution = self._solve(frequency)
        if self.termination is not None:
            solution = _close_port_2(solution, self.termination)
        broken = ~np.isfinite(solution.s).all(axis=(1, 2))
        if broken.any():
            raise ModelError(f"the model has no solution at {describe_ranges(frequency, broken)}")
        return solution


def _close_port_2(solution: Solution, termination: str) -> Solution:
    if len(solution.ports) != 2:
        raise ModelError(f"only a two-port takes a termination, not a {len(solution.ports)}-port")
    load, s = IDEAL_REFLECTIONS[termination], solution.s
    with np.errstate(all="ignore"):
        bounce = load / (1 - s[:, 1, 1] * load)
        outward, back = s[:, 1, 0] * bounce, s[:, 0, 1] * bounce
        # The sum of |dΓ/dSij|: a resonance behind the port magnifies the solver's error.
        magnification = float(np.max((1 + abs(outward)) * (1 + abs(back))))
    return replace(
        solution,
        s=(s[:, 0, 0] + s[:, 0, 1] * outward).reshape(-1, 1, 1),
        ports=solution.ports[:1],
        error_estimate=solution.error_estimate * magnification,
    )
