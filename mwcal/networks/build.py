"""Making Networks, and the marks that travel in their comments."""

import numpy as np
import skrf
from numpy.typing import ArrayLike

from mwcal.errors import InputError
from mwcal.networks.arrays import Array, Real

NOMINAL_IMPEDANCE = 50.0
MODAL_COMMENT = (
    "Waveguide data, normalised to each port's own mode: R 50 is nominal. Do not renormalise."
)
SIMULATED_COMMENT = "Simulated data, not a measurement."


def make_network(
    frequency: Real,
    s: Array,
    z0: ArrayLike = NOMINAL_IMPEDANCE,
    *,
    name: str = "",
    modal: bool = False,
    simulated: bool = False,
    comments: str = "",
) -> skrf.Network:
    """A Network from frequencies in Hz and S of shape (frequency, port, port) or (frequency,)."""
    s = s.reshape(-1, 1, 1) if s.ndim == 1 else s
    marks = [MODAL_COMMENT] * modal + [SIMULATED_COMMENT] * simulated
    lines = [comments] * bool(comments) + [mark for mark in marks if mark not in comments]
    return skrf.Network(
        frequency=skrf.Frequency.from_f(frequency, unit="Hz"),
        s=s,
        z0=np.broadcast_to(np.asarray(z0, complex), s.shape[:2]).copy(),
        name=name or None,
        comments="\n".join(lines),
    )


def derived(network: skrf.Network, frequency: Real, s: Array, z0: ArrayLike) -> skrf.Network:
    """Other data under the name, comments and wave definition of `network`."""
    result = make_network(frequency, s, z0, name=network.name, comments=network.comments or "")
    result.s_def = network.s_def
    return result


def is_modal(network: skrf.Network) -> bool:
    """Whether the waves are those of the ports' own modes, by our mark or a field solver's."""
    comments = (network.comments or "").lower()
    return MODAL_COMMENT.lower() in comments or "data is not renormalized" in comments


def is_simulated(network: skrf.Network) -> bool:
    """Whether the data carry the mark that mwcal puts on all that it computes from a model."""
    return SIMULATED_COMMENT in (network.comments or "")


def label(network: skrf.Network, otherwise: str = "the data") -> str:
    """How messages refer to the network."""
    return f"'{network.name}'" if network.name else otherwise


def select_ports(network: skrf.Network, ports: list[int]) -> skrf.Network:
    """The sub-matrix of the given ports, counted from 1; the other ports stay matched."""
    for port in ports:
        if not 1 <= port <= network.nports:
            raise InputError(f"{label(network)} has {network.nports} port(s), so no port {port}")
    index = [port - 1 for port in ports]
    return derived(network, network.f, network.s[:, index][:, :, index], network.z0[:, index])
