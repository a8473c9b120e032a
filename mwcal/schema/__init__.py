"""Validated, immutable objects whose fields are the keys of the TOML descriptions."""

from mwcal.schema.part import Part

__all__ = ["Part"]
