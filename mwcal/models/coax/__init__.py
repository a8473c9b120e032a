"""TEM lines."""

from mwcal.models.coax.model import Circle, Coax

__all__ = ["Circle", "Coax"]
