"""A calibration standard: what the analyser read, and what it really is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import skrf

from mwcal.errors import CalibrationError, FrequencyError, suggestion
from mwcal.models import Model
from mwcal.models.data import as_model
from mwcal.models.model import IDEAL_REFLECTIONS
from mwcal.networks.arrays import Real
from mwcal.networks.build import derived, label, select_ports
from mwcal.networks.grid import describe_grid, same_grid

IDEALS = IDEAL_REFLECTIONS | {"load": 0.0}


@dataclass(frozen=True)
class Standard:
    """`measured` is one raw sweep or several repeats; `port` picks a reflection out of each."""

    measured: skrf.Network | Sequence[skrf.Network]
    definition: Model | skrf.Network | str
    port: int | None = None
    name: str = ""


def average(sweeps: skrf.Network | Sequence[skrf.Network]) -> skrf.Network:
    """The mean of repeat sweeps."""
    if isinstance(sweeps, skrf.Network):
        return sweeps
    first = sweeps[0]
    for sweep in sweeps:
        if not same_grid(first.f, sweep.f) or sweep.nports != first.nports:
            raise FrequencyError(
                f"repeat sweeps differ: {label(first)} covers {describe_grid(first.f)}, "
                f"and {label(sweep)} {describe_grid(sweep.f)}"
            )
    return derived(first, first.f, np.mean([sweep.s for sweep in sweeps], axis=0), first.z0)


def reflection_at(network: skrf.Network, port: int | None) -> skrf.Network:
    """The one-port that was measured at `port`."""
    if network.nports == 1:
        return network
    if port is None:
        raise CalibrationError(
            f"{label(network)} has {network.nports} ports; say which one was used, with 'port'"
        )
    return select_ports(network, [port])


def define(standard: Standard, frequency: Real) -> skrf.Network | float:
    """The definition at the measured frequencies; a number for an ideal standard."""
    if isinstance(standard.definition, str):
        name = standard.definition.lower()
        if name not in IDEALS:
            raise CalibrationError(f"unknown definition '{name}'; {suggestion(name, IDEALS)}")
        return IDEALS[name]
    network = as_model(standard.definition).network(frequency)
    if network.nports != 1:
        raise CalibrationError(
            f"the definition has {network.nports} ports; a model needs a termination, "
            'such as termination = "short"'
        )
    return network
