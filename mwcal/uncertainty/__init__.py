"""One uncertainty engine for the whole product: linear (GUM) and Monte Carlo."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mwcal.uncertainty.influence import Influence
from mwcal.uncertainty.linear import propagate
from mwcal.uncertainty.monte_carlo import monte_carlo, sample
from mwcal.uncertainty.uncertain import Interval, Uncertain

if TYPE_CHECKING:
    from mwcal.measurement.network import UncertainNetwork

__all__ = [
    "Influence",
    "Interval",
    "Uncertain",
    "UncertainNetwork",
    "monte_carlo",
    "propagate",
    "sample",
]


def __getattr__(name: str) -> Any:
    # Its public name is here, but it carries a sweep's facts, and so lives in the layer above.
    if name != "UncertainNetwork":
        raise AttributeError(f"module 'mwcal.uncertainty' has no attribute {name!r}")
    return import_module("mwcal.measurement.network").UncertainNetwork


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
