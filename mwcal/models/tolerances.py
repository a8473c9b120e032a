"""How a response moves with each value that carries an uncertainty."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from mwcal.errors import DescriptionError, InputError, collecting_warnings, suggestion
from mwcal.networks.arrays import Array
from mwcal.schema import Part
from mwcal.uncertainty.influence import Influence
from mwcal.uncertainty.uncertain import Components
from mwcal.units import Quantity

_P = TypeVar("_P", bound=Part)

#: Of a numerical derivative: small for the curvature, yet large against a solver's own noise.
RELATIVE_STEP = 1e-4
# The size of a change that matters at microwaves, for a value of zero: 1 mm, 10 ps, 1 %, 1 GΩ/s.
_SCALES = {"length": 1e-3, "time": 1e-11, "number": 1e-2, "offset loss": 1e9}


def scale_of(value: Quantity) -> float:
    """The size against which a change in a value is large or small."""
    return abs(value) or value.uncertainty or _SCALES.get(value.dimension, 1.0)


def quantities_at(part: Part, keys: Sequence[str]) -> dict[str, Quantity]:
    """The values at these dotted keys, each once."""
    known = part.quantities()
    for key in keys:
        if key not in known:
            raise DescriptionError(
                f"the model has no numeric value at '{key}'; {suggestion(key, known)} "
                "(lists count from 0, and a key that is left out needs a starting value)"
            )
    return {key: known[key] for key in keys}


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
            step = min(value.uncertainty, max(RELATIVE_STEP * abs(value), 1e-3 * value.uncertainty))
            influence = Influence(f"{identity}/{prefix}{key}", prefix + key)
            components[influence] = value.uncertainty * derivative(part, key, step, respond)
    return components
