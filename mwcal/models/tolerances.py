"""How a response moves with each value that carries an uncertainty."""

from collections.abc import Callable
from typing import TypeVar

from mwcal.errors import InputError, collecting_warnings
from mwcal.networks.arrays import Array
from mwcal.schema import Part
from mwcal.uncertainty.influence import Influence
from mwcal.uncertainty.uncertain import Components

_P = TypeVar("_P", bound=Part)


def derivative(part: _P, key: str, step: float, respond: Callable[[_P], Array]) -> Array:
    """A central difference in the value at `key`; one-sided where it sits at a bound."""
    value, found = part.quantities()[key], {}
    with collecting_warnings(pass_on=False):
        for offset in (-step, step):
            try:
                found[offset] = respond(part.with_values({key: value + offset}))
            except InputError:
                if offset > 0 and not found:
                    raise
        if len(found) == 1:
            found[0.0] = respond(part)
    low, high = min(found), max(found)
    slope: Array = (found[high] - found[low]) / (high - low)
    return slope


def tolerance_components(
    part: _P, respond: Callable[[_P], Array], identity: str, prefix: str = ""
) -> Components:
    """The response's shift for one standard uncertainty of each value that has one."""
    components = {}
    for key, value in part.quantities().items():
        if value.uncertainty:
            # Small for the curvature, yet large against a numerical solver's own noise.
            step = min(value.uncertainty, max(1e-4 * abs(value), 1e-3 * value.uncertainty))
            influence = Influence(f"{identity}/{prefix}{key}", prefix + key)
            components[influence] = value.uncertainty * derivative(part, key, step, respond)
    return components
