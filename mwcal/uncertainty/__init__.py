"""One uncertainty engine for the whole product: linear (GUM) and Monte Carlo."""

from mwcal.uncertainty.influence import Influence
from mwcal.uncertainty.linear import propagate
from mwcal.uncertainty.monte_carlo import monte_carlo, sample
from mwcal.uncertainty.network import UncertainNetwork
from mwcal.uncertainty.uncertain import Interval, Uncertain

__all__ = [
    "Influence",
    "Interval",
    "Uncertain",
    "UncertainNetwork",
    "monte_carlo",
    "propagate",
    "sample",
]
