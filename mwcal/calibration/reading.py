"""A device's raw sweep, matched to a calibration's ports and frequencies."""

from typing import NamedTuple

import numpy as np

from mwcal.errors import CalibrationError, FrequencyError
from mwcal.measurement.facts import Entry
from mwcal.measurement.measurement import Measurement
from mwcal.networks.arrays import Array, Real
from mwcal.networks.grid import describe_grid, inside, locate, same_grid

NO_REVERSE = "a reversed sweep is for a two-port in a one-path calibration only"


class Reading(NamedTuple):
    """What is corrected of a device."""

    raw: Measurement
    #: The calibration's ports that it is on, from 0.
    ports: tuple[int, ...]
    #: Whether every sweep came with its own scatter, which then stands for the noise.
    repeated: bool
    #: The S-parameters that the method cannot find.
    uncorrected: frozenset[Entry] = frozenset()


def reflection_at(sweep: Measurement, port: int | None) -> Measurement:
    """The complex reflection that was read at the analyser's `port`, counted from 1."""
    if sweep.ports == 1:
        sweep.require_vector()
        return sweep
    if port is None:
        raise CalibrationError(
            f"{sweep.label()} has {sweep.ports} ports; say which one was used, with 'port'"
        )
    if not 1 <= port <= sweep.ports:
        raise CalibrationError(f"{sweep.label()} has {sweep.ports} ports, so no port {port}")
    sweep.require_vector([(port - 1, port - 1)])
    return sweep.at_ports([port])


def read_reflection(sweep: Measurement, port: int | None, calibrated_port: int) -> Reading:
    """The reflection at the analyser's `port`, for the terms of `calibrated_port`."""
    return Reading(reflection_at(sweep, port), (calibrated_port,), bool(sweep.s.components))


def require_two_ports(sweep: Measurement) -> None:
    """Refuse a sweep that is no two-port."""
    if sweep.ports != 2:
        raise CalibrationError(f"{sweep.label()} has {sweep.ports} ports; this corrects two")


def read_two_port(sweep: Measurement) -> Reading:
    """All four S-parameters."""
    require_two_ports(sweep)
    sweep.require_vector()
    return Reading(sweep, (0, 1), bool(sweep.s.components))


def calibrated_points(frequency: Real, sweep: Measurement) -> Array:
    """The index of each of the sweep's frequencies among the calibration's."""
    if same_grid(frequency, sweep.frequency):
        return np.arange(len(sweep))
    index = locate(frequency, sweep.frequency)
    if (index < 0).any():
        within = inside(frequency, sweep.frequency).all()
        raise FrequencyError(
            f"{sweep.label()} covers {describe_grid(sweep.frequency)}, "
            f"{'on other points than' if within else 'outside'} the calibration's "
            f"{describe_grid(frequency)}; measure both with the same sweep"
        )
    return index
