"""Propagation through functions that take their inputs by name."""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

from mwcal.networks.arrays import Array
from mwcal.uncertainty.influence import Influence
from mwcal.uncertainty.linear import propagate
from mwcal.uncertainty.uncertain import Uncertain

Inputs = Mapping[str, Uncertain]
#: The inputs' values, each with any batch axes in front.
Values = Mapping[str, Array]
#: Ends the key of the influences of an error whose phase is unknown.
UNKNOWN_PHASE = "unknown phase"


def nominal(inputs: Inputs) -> dict[str, Array]:
    """The values without their uncertainty."""
    return {name: x.value for name, x in inputs.items()}


def propagate_named(
    function: Callable[[Values], Array],
    inputs: Inputs,
    engine: Callable[..., Uncertain] = propagate,
) -> Uncertain:
    """`propagate`, or another engine with its signature, by name."""
    return engine(lambda *x: function(dict(zip(inputs, x, strict=True))), *inputs.values())


def propagate_with_products(function: Callable[[Values], Array], inputs: Inputs) -> Uncertain:
    """The same, with the second-order products of errors whose phases are both unknown.

    Each of such a pair is estimated as 0, so the first order alone would miss what a source's
    mismatch does through a probe's reflection.
    """
    result = propagate_named(function, inputs)
    # Such an error lies on a circle, whose radius is √2 times the deviation of each part.
    circles = {
        name: (influence, np.sqrt(2) * abs(shift))
        for name, x in inputs.items()
        for influence, shift in x.components.items()
        if f"{UNKNOWN_PHASE}/" in influence.key and not x.value.any()
    }
    values, products = nominal(inputs), {}
    # Two mixed second differences: with the pair in phase, and in quadrature.
    signs, turns = np.array([1, -1, 1, -1] * 2), np.array([1, 1, -1, -1, 1j, 1j, -1j, -1j])
    for (a, (first, a_size)), (b, (second, b_size)) in combinations(circles.items(), 2):
        trials = function(values | {a: signs[:, None] * a_size + 0j, b: turns[:, None] * b_size})
        trials = np.broadcast_to(trials, (8, *result.value.shape))
        for part, (both, one, other, neither) in enumerate((trials[:4], trials[4:])):
            key = f"{first.key}*{second.key}/{part}"
            shift = (both - one - other + neither) / (4 * np.sqrt(2))
            products[Influence(key, "products of two errors", "unknown")] = shift
    return result.plus(products)
