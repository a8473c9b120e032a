"""Bringing a design and a measurement onto the same ports, frequencies and reference."""

import skrf

from mwcal.errors import FrequencyError, warn
from mwcal.models import DataModel, Model
from mwcal.networks.build import derived, label, select_ports
from mwcal.networks.grid import describe_band, inside
from mwcal.networks.reference import referred_like


def overlap(model: Model, measured: skrf.Network) -> skrf.Network:
    """The measured points at which the model has a value: all, unless it is a table."""
    if not isinstance(model, DataModel):
        return measured
    keep = inside(model.data.f, measured.f)
    if not keep.any():
        raise FrequencyError(
            f"{label(model.data)} covers {describe_band(model.data.f)} and {label(measured)} "
            f"{describe_band(measured.f)}, so no measured point can be compared"
        )
    if keep.all():
        return measured
    warn(
        f"{label(model.data)} and {label(measured)} were compared where they overlap, "
        f"{describe_band(measured.f[keep])}: {keep.sum()} of {len(keep)} measured points"
    )
    return derived(measured, measured.f[keep], measured.s[keep], measured.z0[keep])


def pair(expected: skrf.Network, measured: skrf.Network) -> tuple[skrf.Network, skrf.Network]:
    """The two on their common ports, in the measurement's reference impedance."""
    if expected.nports != measured.nports:
        shared = list(range(1, min(expected.nports, measured.nports) + 1))
        warn(
            f"the design has {expected.nports} port(s) and the measurement {measured.nports}; "
            f"ports beyond {len(shared)} are taken as matched, and are not compared"
        )
        expected, measured = select_ports(expected, shared), select_ports(measured, shared)
    return referred_like(expected, measured), measured
