"""Bringing a design and a measurement onto the same ports, frequencies and reference."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import skrf

from mwcal.errors import FrequencyError, InputError, collecting_warnings, warn
from mwcal.models import DataModel, Model
from mwcal.models.solution import Solution
from mwcal.networks.arrays import Array, Real, parameter_indices
from mwcal.networks.build import ABSENT_COMMENT, absent_parameters, derived, label
from mwcal.networks.grid import describe_band, inside
from mwcal.uncertainty import Influence, Uncertain, UncertainNetwork

_CURVATURE_TRIALS = 8


def overlap(model: Model, measured: UncertainNetwork) -> UncertainNetwork:
    """The measured points at which the model has a value: all, unless it is a table."""
    if not isinstance(model, DataModel):
        return measured
    network = measured.network
    keep = inside(model.data.f, network.f)
    if not keep.any():
        raise FrequencyError(
            f"{label(model.data)} covers {describe_band(model.data.f)} and {label(network)} "
            f"{describe_band(network.f)}, so no measured point can be compared"
        )
    if keep.all():
        return measured
    warn(
        f"{label(model.data)} and {label(network)} were compared where they overlap, "
        f"{describe_band(network.f[keep])}: {keep.sum()} of {len(keep)} measured points"
    )
    return measured.at_points(keep)


def pair(
    expected: UncertainNetwork, measured: UncertainNetwork
) -> tuple[UncertainNetwork, UncertainNetwork]:
    """The two on their common ports, in the measurement's reference impedance."""
    ours, theirs = expected.network.nports, measured.network.nports
    if ours != theirs:
        name = label(measured.network, "the measurement")
        shared = list(range(1, min(ours, theirs) + 1))
        warn(
            f"the design has {ours} port(s) and {name} {theirs}; "
            f"ports beyond {len(shared)} are taken as matched, and are not compared"
        )
        expected, measured = expected.at_ports(shared), measured.at_ports(shared)
    expected = expected._referred_like(measured.network)
    absent = {*absent_parameters(expected.network), *absent_parameters(measured.network)}
    if not absent:
        return expected, measured
    if len(absent) == measured.network.nports**2:
        raise InputError("the design and the measurement have no S-parameter in common")
    return _without(expected, absent), _without(measured, absent)


def _without(side: UncertainNetwork, absent: set[str]) -> UncertainNetwork:
    """With zeros, and no uncertainty, for the parameters that either side lacks."""
    old = side.network
    network = derived(old, old.f, old.s, old.z0)
    kept = [line for line in network.comments.splitlines() if not line.startswith(ABSENT_COMMENT)]
    network.comments = "\n".join([*kept, ABSENT_COMMENT + " ".join(sorted(absent))])
    present = present_entries(network)
    network.s = old.s * present
    components = {influence: shift * present for influence, shift in side.s.components.items()}
    return UncertainNetwork(network, Uncertain(network.s, components, side.s.not_included))


def present_entries(network: skrf.Network) -> Array:
    """(port, port): whether the data have that parameter."""
    present, indices = np.ones(network.s.shape[1:], bool), parameter_indices(network.nports)
    for name in absent_parameters(network):
        present[indices[name]] = False
    return present


def design_with_tolerances(model: Model, network: skrf.Network) -> UncertainNetwork:
    """The model's first-order uncertainty, widened by what a few trials show of its curvature.

    A tolerance on a length moves S along an arc, of which the linear law sees only the tangent.
    A precise measurement of a good part would otherwise fall outside the thin ellipse.
    """
    linear, values = model._with_uncertainty(network), model.quantities()
    slopes = {i.source: x for i, x in linear.s.components.items() if i.correlation == "full"}
    keys = [key for key, value in values.items() if value.uncertainty and key in slopes]
    if not keys:
        return linear
    bends = {}
    for trial, draws in enumerate(
        np.random.default_rng(0).normal(size=(_CURVATURE_TRIALS, len(keys)))
    ):
        moved = {
            key: values[key] + x * values[key].uncertainty
            for key, x in zip(keys, draws, strict=True)
        }
        try:
            with collecting_warnings(pass_on=False):
                s = model.with_values(moved).network(network.f).s
        except InputError:
            continue
        bend = s - linear.s.value - sum(x * slopes[key] for key, x in zip(keys, draws, strict=True))
        # Doubled, because squares of normal errors have longer tails than normal errors.
        bends[Influence(f"curvature/{trial}", "curvature of the model")] = (
            2 * bend / _CURVATURE_TRIALS**0.5
        )
    return replace(linear, s=linear.s.plus(bends))


def error_bounds(model: Model, frequency: Real, solution: Solution) -> Iterator[float]:
    """Ever tighter bounds on the solution's numerical error, each from a costlier solve."""
    bound, finer = solution.error_estimate, model._finer()
    yield bound
    while finer is not None:
        try:
            with collecting_warnings(pass_on=False):
                better = finer._terminated(frequency)
        except InputError:
            return
        change, finer = float(abs(better.s - solution.s).max()), finer._finer()
        # Where the estimate has fallen to a third, the change itself is over half of the error.
        converged = 3 * better.error_estimate < solution.error_estimate
        bound = min(bound, change + better.error_estimate, 2 * change if converged else bound)
        yield bound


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
