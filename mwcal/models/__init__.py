"""Physical models. Each gives a plain `skrf.Network`."""

from mwcal.models.chain import Chain
from mwcal.models.data import DataModel
from mwcal.models.model import Model, Simulation
from mwcal.models.offset_standard import OffsetStandard

__all__ = ["Chain", "DataModel", "Model", "OffsetStandard", "Simulation"]
