"""Reference impedances: when to renormalise, and when never to."""

import numpy as np
import skrf

from mwcal.errors import warn
from mwcal.networks.arrays import Array
from mwcal.networks.build import derived, is_modal, label, require_complete, require_phase


def describe_reference(z0: Array) -> str:
    """ "50 ohm", "50, 75 ohm", or words for one that changes with frequency."""
    if not np.allclose(z0, z0[0]) or np.any(z0.imag):
        return "its own port impedances"
    return ", ".join(dict.fromkeys(f"{z:g}" for z in z0[0].real)) + " ohm"


def referred_like(network: skrf.Network, target: skrf.Network) -> skrf.Network:
    """`network` in the reference impedances of `target`, which has the same shape.

    Modal data keep their numbers: a matched WR-90 line renormalised to 50 ohm would show a
    reflection of 0.98.
    """
    if np.array_equal(network.z0, target.z0) or np.allclose(
        network.z0, target.z0, rtol=1e-9, atol=0
    ):
        return network
    old, new = describe_reference(network.z0), describe_reference(target.z0)
    result = derived(network, network.f, network.s, network.z0)
    if is_modal(network) or is_modal(target):
        warn(
            f"{label(network)} is referred to {old} and {label(target)} to {new}; both are taken "
            "as normalised to the ports' own modes, and neither was renormalised"
        )
        result.z0 = target.z0
    else:
        require_phase(network)
        require_complete(network)
        warn(f"{label(network)} was renormalised from {old} to {new}")
        result.renormalize(target.z0, s_def=target.s_def)
    return result
