"""From standards in any order to the slots that a method needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import skrf

from mwcal.calibration.kits.sliding_load import SLIDING_LOAD, reading_of_a_match, slid_readings
from mwcal.calibration.kits.standard import (
    Definition,
    Standard,
    define,
    relabelled,
    with_stated_uncertainty,
)
from mwcal.calibration.setup import DEFINED_ROLES, Role, Slot
from mwcal.errors import CalibrationError, FrequencyError, located
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.build import is_modal, label, make_network
from mwcal.networks.grid import describe_grid, same_grid
from mwcal.uncertainty import Uncertain, UncertainNetwork
from mwcal.uncertainty.network import mean_of_sweeps

_TRANSMITS = 1e-3
TRL_METHODS = ("trl", "multiline-trl")


@dataclass(frozen=True, eq=False)
class Placed:
    """One slot with its reading and its definition: traces on one port, matrices on two."""

    slot: Slot
    standard: Standard
    raw: Uncertain
    defined: Uncertain
    definition: Definition


@dataclass(frozen=True, eq=False)
class Arrangement:
    """The standards, placed, on their common grid and in their common reference."""

    frequency: Real
    placed: list[Placed]
    z0: Complex
    modal: bool


def reflection_index(network: skrf.Network, port: int | None) -> int:
    """Which diagonal entry of a sweep holds the reading that was taken at `port`."""
    if network.nports == 1:
        return 0
    if port is None:
        raise CalibrationError(
            f"{label(network)} has {network.nports} ports; say which one was used, with 'port'"
        )
    if not 1 <= port <= network.nports:
        raise CalibrationError(f"{label(network)} has {network.nports} ports, so no port {port}")
    return port - 1


def _role(method: str, definition: Definition) -> Role:
    s = definition.s.value
    transmits = s.shape[-1] == 2 and abs(s[:, 1, 0]).max() > _TRANSMITS
    if definition.ideal == "isolation" and method != "one-port":
        return "isolation"
    if definition.ideal == SLIDING_LOAD and (method in TRL_METHODS or method.startswith("skrf:")):
        raise CalibrationError(f"method '{method}' takes no sliding load")
    if method.startswith("skrf:"):
        return "external"
    if method in TRL_METHODS:
        return "line" if transmits else "unknown-reflect"
    if method == "one-port" and s.shape[-1] == 2:
        raise CalibrationError(
            "its definition has 2 ports; a one-port calibration takes one-port standards, so a "
            'model needs a termination, such as termination = "short"'
        )
    if method == "unknown-thru" and transmits:
        return "unknown-thru"
    if definition.ideal in ("reflect", "line", "unknown"):
        raise CalibrationError(f"method '{method}' needs it defined, not '{definition.ideal}'")
    return "thru" if transmits else "reflect"


def _ports(method: str, role: Role, sweep: skrf.Network, port: int | None) -> list[tuple[int, ...]]:
    """The ports of each slot that a standard fills."""
    if role in ("reflect", "unknown-reflect"):
        if method in ("one-port", "one-path"):
            return [(0,)]
        if port is None and sweep.nports != 2:
            raise CalibrationError("say which port it was on, with 'port'")
        if port not in (None, 1, 2):
            raise CalibrationError(f"a two-port calibration has no port {port}")
        return [(0,), (1,)] if port is None else [(port - 1,)]
    if role == "external" and (sweep.nports == 1 or port is not None):
        return [(0,)]
    if sweep.nports != 2:
        raise CalibrationError(f"it needs a two-port sweep, but {label(sweep)} has {sweep.nports}")
    return [(0, 1)]


def _reference(
    wanted: Sequence[tuple[tuple[int, ...], Definition]], fallback: skrf.Network
) -> Complex:
    """On each port, the impedance of the first definition that states one."""
    count = 1 + max(port for ports, _ in wanted for port in ports)
    found: dict[int, Complex] = {}
    for ports, definition in wanted:
        if definition.network is not None:
            for port in ports:
                found.setdefault(
                    port, definition.network.z0[:, min(port, definition.network.nports - 1)]
                )
    default = next(iter(found.values()), fallback.z0[:, 0])
    return np.stack([found.get(port, default) for port in range(count)], axis=1)


def _in_reference(
    definition: Definition, ports: tuple[int, ...], z0: Complex, modal: bool
) -> Uncertain:
    network = definition.network
    if network is None:
        return definition.s
    wanted = z0[:, list(ports[:1] if network.nports == 1 else (0, 1))]
    if np.array_equal(network.z0, wanted):
        return definition.s
    target = make_network(network.f, network.s, wanted, name="the other standards", modal=modal)
    return UncertainNetwork(network, definition.s)._referred_like(target).s


def arrange(
    standards: Sequence[Standard], method: str, port: int | None, band: tuple[float, float] | None
) -> Arrangement:
    """Average, define and place each standard. `port` is that of a one-port or a one-path."""
    entries: list[
        tuple[str, Standard, UncertainNetwork, Definition, Role, list[tuple[int, ...]]]
    ] = []
    for number, standard in enumerate(standards):
        sweep = mean_of_sweeps(standard.measured).in_band(band)
        given = standard.definition if isinstance(standard.definition, str) else ""
        name = standard.name or sweep.network.name or given or f"standard {number}"
        if any(name == entry[0] for entry in entries):
            name = f"{name} ({number})"
        first, grid = (
            (entries[0][0], entries[0][2].network.f) if entries else (name, sweep.network.f)
        )
        with located(f"standard '{name}'"):
            if not same_grid(sweep.network.f, grid):
                raise FrequencyError(
                    f"it covers {describe_grid(sweep.network.f)}, but '{first}' "
                    f"{describe_grid(grid)}; measure all standards with the same sweep"
                )
            definition = define(standard, grid)
            role = _role(method, definition)
            slots = _ports(method, role, sweep.network, standard.port or port)
        entries.append((name, standard, sweep, definition, role, slots))
    modal = any(e[3].network is not None and is_modal(e[3].network) for e in entries)
    wanted = [(ports, e[3]) for e in entries for ports in e[5]]
    z0 = _reference(wanted, entries[0][2].network)
    placed: list[Placed] = []
    slid: dict[int, Complex] = {}
    for name, standard, sweep, definition, role, slots in entries:
        for ports in slots:
            with located(f"standard '{name}'"):
                s = _in_reference(definition, ports, z0, modal)
                if role in DEFINED_ROLES or role == "line" or standard.uncertainty is not None:
                    s = with_stated_uncertainty(s, standard, name, grid)
                single_port = method in ("one-port", "one-path") or role == "external"
                used = (standard.port or port) if single_port else ports[0] + 1
                raw, defined = _select(sweep, s, ports, used)
            # Two ports measured at once hold two pieces of hardware.
            defined = relabelled(defined, f"definition of {name}", f"/{ports}" * (len(slots) > 1))
            slot = Slot(f"{name}, port {ports[0] + 1}" if len(slots) > 1 else name, role, ports)
            if definition.ideal == SLIDING_LOAD:
                index = reflection_index(sweep.network, used)
                slid[len(placed)] = slid_readings(standard.measured, band)[:, index, index]
            placed.append(Placed(slot, standard, raw, defined, definition))
    for number, readings in slid.items():
        placed[number] = _as_match(placed, number, readings, grid)
    if method == "one-path" and port == 2:
        placed = [_mirrored(item) if len(item.slot.ports) == 2 else item for item in placed]
    return Arrangement(grid, placed, z0, modal)


def _as_match(placed: Sequence[Placed], number: int, slid: Complex, frequency: Real) -> Placed:
    """The sliding load, with the reading of a perfect match in the place of its mean."""
    item = placed[number]
    others = [
        other
        for other in placed
        if (other.slot.role, other.slot.ports) == ("reflect", item.slot.ports)
        and other.definition.ideal != SLIDING_LOAD
    ]
    readings, defined = [x.raw.value for x in others], [x.defined.value for x in others]
    with located(f"standard '{item.slot.name}'"):
        return replace(item, raw=reading_of_a_match(frequency, slid, readings, defined))


def _mirrored(item: Placed) -> Placed:
    return replace(item, raw=item.raw[:, ::-1, ::-1], defined=item.defined[:, ::-1, ::-1])


def _select(
    sweep: UncertainNetwork, s: Uncertain, ports: tuple[int, ...], port: int | None
) -> tuple[Uncertain, Uncertain]:
    """The reading and the definition of one slot."""
    single = s.value.shape[-1] == 1
    if len(ports) == 2:
        if single:
            shifts = {influence: x * np.eye(2) for influence, x in s.components.items()}
            s = replace(s, value=s.value * np.eye(2), components=shifts, sampled_covariance=None)
        return sweep.s, s
    index = reflection_index(sweep.network, port)
    own = 0 if single else (port or 1) - 1
    return sweep.s[:, index, index], s[:, own, own]
