"""Bench instruments as flow graphs of imperfect parts."""

from mwcal.instruments.phasor import Phasor
from mwcal.instruments.reflectometer import Coupler, Reflectometer, ReflectometerTerms

__all__ = ["Coupler", "Phasor", "Reflectometer", "ReflectometerTerms"]
