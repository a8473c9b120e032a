"""Hollow metal waveguide."""

from mwcal.models.waveguide.model import Waveguide
from mwcal.models.waveguide.sections import Circle, Rectangle, TruncatedCircle
from mwcal.models.waveguide.sizes import guide_size

__all__ = ["Circle", "Rectangle", "TruncatedCircle", "Waveguide", "guide_size"]
