"""Choosing the reader or the writer for a file of network data."""

from pathlib import Path

import skrf

from mwcal.errors import located
from mwcal.io.files import PathLike, write_files
from mwcal.io.text import read_text
from mwcal.io.touchstone import format_touchstone, parse_touchstone


def read(path: PathLike) -> skrf.Network:
    """Read a Touchstone file. Unlike `skrf.Network(path)`, this never unpickles."""
    with located(path):
        return parse_touchstone(read_text(path), Path(path))


def format_network(network: skrf.Network, path: PathLike) -> bytes:
    """The bytes that `write` would put in `path`."""
    with located(path):
        return format_touchstone(network, Path(path))


def write(network: skrf.Network, path: PathLike) -> None:
    """Write a Touchstone file, whole or not at all. The numbers are never renormalised."""
    write_files({Path(path): format_network(network, path)})
