"""PIN-diode attenuators."""

from mwcal.models.pin.attenuator import PinAttenuator, PinDiode

__all__ = ["PinAttenuator", "PinDiode"]
