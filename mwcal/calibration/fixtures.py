"""Removing known fixtures and adapters."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import skrf

from mwcal.calibration.error_models.twelve_term import PathTerms, TwelveTerms
from mwcal.calibration.kits.standard import evaluate, relabelled
from mwcal.calibration.one_port import PortTerms, correct_reflection
from mwcal.errors import CalibrationError, located
from mwcal.models import Model
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.networks.build import (
    is_modal,
    is_simulated,
    make_network,
    require_complete,
    require_phase,
)
from mwcal.networks.grid import describe_ranges
from mwcal.networks.two_port import entries
from mwcal.uncertainty import Uncertain, UncertainNetwork, propagate

Fixture: TypeAlias = Model | skrf.Network | UncertainNetwork | None
NO_FIXTURE = np.array([[0, 1], [1, 0]], complex)


def _as_error_box(fixture: Array) -> PortTerms:
    s11, s12, s21, s22 = entries(fixture)
    return PortTerms(s11, s22, s12 * s21)


def remove_fixtures(s: Array, first: Array, second: Array = NO_FIXTURE) -> Array:
    """What lies between two fixtures, each with its port 1 towards the analyser.

    They are taken as error boxes, which also serves a device that transmits nothing.
    """
    if s.shape[-1] == 1:
        return correct_reflection(_as_error_box(first), s[..., 0, 0])[..., None, None]
    forward, reverse = (
        PathTerms(_as_error_box(near), far[..., 1, 1], near[..., 1, 0] * far[..., 0, 1])
        for near, far in ((first, second), (second, first))
    )
    return TwelveTerms((forward, reverse)).correct(s)


def prepare_fixtures(
    fixtures: tuple[Fixture, Fixture], frequency: Real, z0: Complex, modal: bool
) -> tuple[dict[int, Uncertain], Complex, bool]:
    """Each fixture's S by its port (from 0), and the reference behind the fixtures."""
    prepared, behind, modal_behind = {}, z0.copy(), modal
    for port, fixture in enumerate(fixtures):
        if fixture is None:
            continue
        source = f"fixture on port {port + 1}"
        with located(source):
            require_phase(fixture)
            require_complete(fixture)
            found = evaluate(fixture, frequency)
            network = found.network
            if network.nports != 2 or port >= z0.shape[1]:
                raise CalibrationError("a fixture is a two-port, on a port that was measured")
            if (blind := abs(network.s[:, 0, 1] * network.s[:, 1, 0]) < 1e-12).any():
                raise CalibrationError(
                    f"it transmits nothing at {describe_ranges(frequency, blind)}"
                )
            behind[:, port] = network.z0[:, 1]
            ends = np.stack([z0[:, port], behind[:, port]], axis=1)
            target = make_network(frequency, network.s, ends, name="the measurement", modal=modal)
            s = found._referred_like(target).s
        prepared[port] = relabelled(s, source, f"/{port}") if s.components else s.plus({}, [source])
        modal_behind |= is_modal(network)
    return prepared, behind, modal_behind


def deembed(
    measured: skrf.Network | UncertainNetwork, port1: Fixture = None, port2: Fixture = None
) -> UncertainNetwork:
    """A corrected one- or two-port without its fixtures, whose port 1 faces the analyser."""
    require_phase(measured)
    require_complete(measured)
    given = UncertainNetwork.of(measured)
    network = given.network
    if network.nports > 2:
        raise CalibrationError(f"fixtures are removed from 1 or 2 ports, not {network.nports}")
    found, z0, modal = prepare_fixtures((port1, port2), network.f, network.z0, is_modal(network))
    s = propagate(remove_fixtures, given.s, *(found.get(port, NO_FIXTURE) for port in (0, 1)))
    result = make_network(
        network.f,
        s.value,
        z0,
        name=network.name,
        modal=modal,
        simulated=is_simulated(network),
        comments="Fixtures removed by mwcal.",
    )
    return UncertainNetwork(result, replace(s, value=result.s))
