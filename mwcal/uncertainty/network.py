"""A Network with its uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import skrf

from mwcal.errors import FrequencyError, InputError
from mwcal.networks.arrays import Array
from mwcal.networks.build import derived, is_modal, label, select_ports
from mwcal.networks.grid import cut_to_band, describe_grid, inside, same_grid
from mwcal.networks.reference import referred_like
from mwcal.uncertainty.linear import propagate
from mwcal.uncertainty.uncertain import Uncertain


@dataclass(frozen=True, eq=False)
class UncertainNetwork:
    """A plain `network`, and its S-parameters `s` with all that is known of their errors."""

    network: skrf.Network
    s: Uncertain

    @classmethod
    def of(cls, given: "UncertainNetwork | skrf.Network") -> "UncertainNetwork":
        """Either kind of network as this kind; a plain one has no components."""
        return given if isinstance(given, UncertainNetwork) else cls(given, Uncertain(given.s))

    def at_points(self, points: Array) -> "UncertainNetwork":
        """The frequencies that an index or a mask selects."""
        network, s = self.network, self.s[points]
        return UncertainNetwork(derived(network, network.f[points], s.value, network.z0[points]), s)

    def at_ports(self, ports: list[int]) -> "UncertainNetwork":
        """The sub-matrix of the given ports, counted from 1; the other ports stay matched."""
        network, index = select_ports(self.network, ports), np.array(ports) - 1
        return UncertainNetwork(network, self.s[:, index[:, None], index])

    def in_band(self, band: tuple[float, float] | None) -> "UncertainNetwork":
        """The points between two frequencies in Hz, both included."""
        if band is None:
            return self
        network = cut_to_band(self.network, band)
        return UncertainNetwork(network, self.s[inside(np.array(band), self.network.f)])

    def _referred_like(self, target: skrf.Network) -> "UncertainNetwork":
        old, new = self.network, referred_like(self.network, target)
        if new is old or is_modal(old) or is_modal(target) or not self.s.components:
            return UncertainNetwork(new, replace(self.s, value=new.s))

        def renormalised(s: Array) -> Array:
            flat = s.reshape(-1, *s.shape[-2:])
            before, after = (np.tile(x.z0, (len(flat) // len(old), 1)) for x in (old, new))
            result = skrf.network.renormalize_s(flat, before, after, new.s_def, old.s_def)
            return np.asarray(result).reshape(s.shape)

        return UncertainNetwork(new, propagate(renormalised, self.s))


Sweeps: TypeAlias = skrf.Network | UncertainNetwork | Sequence[skrf.Network | UncertainNetwork]


def mean_of_sweeps(sweeps: Sweeps) -> UncertainNetwork:
    """One sweep as it is, or the mean of several with the scatter of that mean."""
    if isinstance(sweeps, skrf.Network | UncertainNetwork):
        return UncertainNetwork.of(sweeps)
    if not len(sweeps):
        raise InputError("there is no sweep to use")
    each = [UncertainNetwork.of(sweep) for sweep in sweeps]
    if len(each) == 1:
        return each[0]
    first = each[0].network
    for other in (sweep.network for sweep in each):
        if not same_grid(first.f, other.f) or other.nports != first.nports:
            raise FrequencyError(
                f"repeat sweeps differ: {label(first)} has {first.nports} port(s) over "
                f"{describe_grid(first.f)}, and {label(other)} {other.nports} over "
                f"{describe_grid(other.f)}"
            )
    mean = Uncertain.from_repeats([sweep.s.value for sweep in each])
    for sweep in each:
        shares = {influence: x / len(each) for influence, x in sweep.s.components.items()}
        mean = mean.plus(shares, sweep.s.not_included)
    return UncertainNetwork(derived(first, first.f, mean.value, first.z0), mean)
