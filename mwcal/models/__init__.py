"""Physical models. Each gives a plain `skrf.Network`."""

from mwcal.models.chain import Chain
from mwcal.models.data import DataModel
from mwcal.models.model import Model, Simulation

__all__ = ["Chain", "DataModel", "Model", "Simulation"]
