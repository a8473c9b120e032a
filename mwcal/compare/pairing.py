"""Bringing a design and a measurement onto the same ports, frequencies and reference."""

from dataclasses import replace

from mwcal.errors import FrequencyError, InputError, warn
from mwcal.measurement.measurement import Measurement
from mwcal.measurement.network import as_measurement
from mwcal.measurement.reference import referred_like
from mwcal.models import DataModel, Model
from mwcal.networks.grid import describe_band, inside
from mwcal.uncertainty import Uncertain


def overlap(model: Model, measured: Measurement) -> Measurement:
    """The measured points at which the model has a value: all, unless it is a table."""
    if not isinstance(model, DataModel):
        return measured
    table = as_measurement(model.data)
    keep = inside(table.frequency, measured.frequency)
    if not keep.any():
        raise FrequencyError(
            f"{table.label()} covers {describe_band(table.frequency)} and {measured.label()} "
            f"{describe_band(measured.frequency)}, so no measured point can be compared"
        )
    if keep.all():
        return measured
    warn(
        f"{table.label()} and {measured.label()} were compared where they overlap, "
        f"{describe_band(measured.frequency[keep])}: {keep.sum()} of {len(keep)} measured points"
    )
    return measured.at_points(keep)


def pair(design: Measurement, measured: Measurement) -> tuple[Measurement, Measurement]:
    """The two on their common ports and S-parameters, in the measurement's reference impedance."""
    if design.ports != measured.ports:
        shared = range(1, min(design.ports, measured.ports) + 1)
        warn(
            f"the design has {design.ports} port(s) and {measured.label('the measurement')} "
            f"{measured.ports}; ports beyond {len(shared)} are taken as matched, and are not "
            "compared"
        )
        design, measured = design.at_ports(shared), measured.at_ports(shared)
    design = referred_like(design, measured)
    absent = design.facts.absent | measured.facts.absent
    if len(absent) == measured.ports**2:
        raise InputError("the design and the measurement have no S-parameter in common")
    return design.without(absent), measured.without(absent)


def subtract(measured: Uncertain, expected: Uncertain) -> Uncertain:
    """The difference, in which shared influences cancel."""
    negated = {influence: -shift for influence, shift in expected.components.items()}
    difference = replace(measured, value=measured.value - expected.value)
    difference = difference.plus(negated, expected.not_included)
    if measured.sampled_covariance is None and expected.sampled_covariance is None:
        return difference
    shared = measured.covariance_with(expected)
    sampled = measured.covariance + expected.covariance - shared - shared.swapaxes(-1, -2)
    return replace(difference, sampled_covariance=sampled)
