"""Chiral sections in an open dielectric rod, after Dong and Xu."""

from mwcal.models.chiral.model import ChiralStep
from mwcal.models.chiral.parts import Gap, Layer, Rod, Section, Table, Wall
from mwcal.models.chiral.powers import Powers
from mwcal.models.chiral.resonance import transverse_resonance
from mwcal.models.chiral.studies import Converter, ParameterSweep, best_converter, sweep
from mwcal.models.chiral.waves import Mode, dispersion, modes

__all__ = [
    "ChiralStep",
    "Converter",
    "Gap",
    "Layer",
    "Mode",
    "ParameterSweep",
    "Powers",
    "Rod",
    "Section",
    "Table",
    "Wall",
    "best_converter",
    "dispersion",
    "modes",
    "sweep",
    "transverse_resonance",
]
