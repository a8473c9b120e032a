"""The command line. Commands import the numerical packages only when they run."""

from mwcal.cli.app import main

__all__ = ["main"]
