"""Making Networks, and the marks that travel in their comments."""

from collections.abc import Iterator

import numpy as np
import skrf
from numpy.typing import ArrayLike

from mwcal.errors import InputError
from mwcal.networks.arrays import Array, Real, parameter_indices, parameter_name

NOMINAL_IMPEDANCE = 50.0
MODAL_COMMENT = (
    "Waveguide data, normalised to each port's own mode: R 50 is nominal. Do not renormalise."
)
CORRECTED_COMMENT = "Corrected by mwcal"
SIMULATED_COMMENT = "Simulated data, not a measurement."
MAGNITUDE_COMMENT = "Magnitudes only: the phases are not known."
ABSENT_COMMENT = "Not measured, and set to zero: "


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


def has_phase(network: skrf.Network) -> bool:
    """False for data of which only the magnitudes were read."""
    return MAGNITUDE_COMMENT not in (network.comments or "")


def absent_parameters(network: skrf.Network) -> list[str]:
    """The names of the parameters that the network's file did not have."""
    _, _, rest = (network.comments or "").partition(ABSENT_COMMENT)
    return rest.partition("\n")[0].split()


def marks_of_gaps(network: skrf.Network) -> list[str]:
    """The comments that say what the data lack, for results that must carry them on."""
    lines: list[str] = (network.comments or "").splitlines()
    return [line for line in lines if line.startswith((MAGNITUDE_COMMENT, ABSENT_COMMENT))]


def _networks(given: object) -> Iterator[skrf.Network]:
    """The data in a Network, an UncertainNetwork, a DataModel, or any nesting of lists of them."""
    if isinstance(given, skrf.Network):
        yield given
    elif isinstance(given, list | tuple):
        for item in given:
            yield from _networks(item)
    else:
        held = (getattr(given, name, None) for name in ("network", "data"))
        yield from (network for network in held if isinstance(network, skrf.Network))


def require_phase(*given: object) -> None:
    """Refuse data that hold magnitudes only."""
    for network in _networks(given):
        if not has_phase(network):
            raise InputError(
                f"{label(network)} holds magnitudes only, and this needs the phase too; save the "
                "trace with its phase. Magnitudes serve for compare --magnitude and "
                "fit --magnitude, and can be written as CSV or xlsx"
            )


def require_complete(*given: object) -> None:
    """Refuse data in which zeros stand for parameters that were not measured."""
    for network in _networks(given):
        if absent := absent_parameters(network):
            raise InputError(
                f"{label(network)} has no {', '.join(absent[:8])}, and this needs them; save all "
                "the S-parameters, or read one reflection alone with the option block or columns"
            )


def label(network: skrf.Network, otherwise: str = "the data") -> str:
    """How messages refer to the network."""
    return f"'{network.name}'" if network.name else otherwise


def select_ports(network: skrf.Network, ports: list[int]) -> skrf.Network:
    """The sub-matrix of the given ports, counted from 1; the other ports stay matched."""
    for port in ports:
        if not 1 <= port <= network.nports:
            raise InputError(f"{label(network)} has {network.nports} port(s), so no port {port}")
    index = [port - 1 for port in ports]
    result = derived(network, network.f, network.s[:, index][:, :, index], network.z0[:, index])
    if absent := absent_parameters(network):
        still = [
            name
            for name, (row, column) in parameter_indices(len(ports)).items()
            if parameter_name(index[row], index[column], network.nports) in absent
        ]
        mark = (ABSENT_COMMENT + " ".join(still)) * bool(still)
        result.comments = result.comments.replace(ABSENT_COMMENT + " ".join(absent), mark)
    return result
