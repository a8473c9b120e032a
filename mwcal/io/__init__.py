"""Bytes to tables and Networks, and back."""

from mwcal.io.formats import read, write

__all__ = ["read", "write"]
