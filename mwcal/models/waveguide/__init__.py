"""Hollow metal waveguide: uniform guides, steps, irises and transitions."""

from mwcal.models.waveguide.cutoff import Cutoff, ritz_cutoff
from mwcal.models.waveguide.model import Waveguide
from mwcal.models.waveguide.modes import Mode
from mwcal.models.waveguide.sections import Circle, Rectangle, TruncatedCircle
from mwcal.models.waveguide.sizes import guide_size
from mwcal.models.waveguide.transition import Design, Transition
from mwcal.models.waveguide.waves import ModeWave

__all__ = [
    "Circle",
    "Cutoff",
    "Design",
    "Mode",
    "ModeWave",
    "Rectangle",
    "Transition",
    "TruncatedCircle",
    "Waveguide",
    "guide_size",
    "ritz_cutoff",
]
