"""Choosing the reader or the writer for a file of network data."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import skrf

from mwcal.errors import FileError, located
from mwcal.io.dataset import Dataset
from mwcal.io.files import PathLike, read_bytes, write_files
from mwcal.io.options import ReadOptions
from mwcal.io.tables.network_reader import parse_network_table
from mwcal.io.tables.network_writer import format_network_table
from mwcal.io.tables.workbook import is_workbook
from mwcal.io.text import decode
from mwcal.io.touchstone.reader import parse_touchstone, ports_by_name
from mwcal.io.touchstone.writer import format_touchstone
from mwcal.io.vendors.citi import parse_citi
from mwcal.io.vendors.mdif import parse_mdif
from mwcal.measurement.measurement import Measurement
from mwcal.measurement.network import as_measurement, to_network

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_FLAGS = re.IGNORECASE | re.MULTILINE
_CITI = re.compile(r"^[ \t]*CITIFILE\b", _FLAGS)
_MDIF = re.compile(r"^[ \t]*(BEGIN +ACDATA|%.*\(complex\))", _FLAGS)
_TOUCHSTONE = re.compile(
    r"^[ \t]*(\[version\]|#([ \t]*\b([kmg]?hz|[syzhg]|ri|ma|db|r[ \t]+[\d.]+)\b){3,4}[ \t]*$)",
    _FLAGS,
)


def read_dataset(path: PathLike, options: ReadOptions) -> Dataset:
    """All that a file holds. Its content decides the format before its name does."""
    content, path = read_bytes(path), Path(path)
    # Overflow in a damaged file ends in a value that is refused as not finite.
    with located(path), np.errstate(all="ignore"):
        if is_workbook(content):
            return parse_network_table(content, path, options)
        text, ending = decode(content, options.encoding), path.suffix.lower()
        del content
        head = text[:30_000]
        if _CITI.search(head):
            return parse_citi(text, path, options)
        if ending in (".mdf", ".mdif") or _MDIF.search(head):
            return parse_mdif(text, path, options)
        named = ports_by_name(path) is not None or ending in (".ts", ".snp")
        if options.columns is None and (named or _TOUCHSTONE.search(head)):
            if (options.block or 1) > 1:
                raise FileError(f"there is no block {options.block}; the file has 1")
            return parse_touchstone(text, path, options)
        return parse_network_table(text, path, options)


def read(path: PathLike, **options: Any) -> skrf.Network:
    """Read Touchstone, CITI, MDIF, or a table in CSV, text or xlsx. This never unpickles.

    The options settle what a file leaves open, or states wrongly: `frequency_unit`,
    `data_format`, `columns`, `reference`, `block`, `sheet`, `decimal` and `encoding`.
    """
    return to_network(read_dataset(path, ReadOptions(**options)).measurement)


def format_network(
    data: Measurement, path: PathLike, *, form: str = "RI", version: int | None = None
) -> bytes:
    """The bytes that `write` would put in `path`."""
    path, form = Path(path), form.upper()
    with located(path):
        if form not in ("RI", "MA", "DB") or version not in (None, 1, 2):
            raise FileError("the form must be RI, MA or DB, and the Touchstone version 1 or 2")
        if not len(data) or not (np.isfinite(data.s.value).all() and np.isfinite(data.z0).all()):
            raise FileError("the network is empty, or has values that are not finite")
        if len(data.facts.absent) == data.ports**2:
            data.require_measured()
        if path.suffix.lower() in TABLE_ENDINGS:
            return format_network_table(data, path, form)
        if ports_by_name(path) is None and path.suffix.lower() != ".ts":
            endings = ", ".join((f".s{data.ports}p", ".ts", *TABLE_ENDINGS))
            raise FileError(f"the name must end in one of {endings}")
        return format_touchstone(data, path, form, version)


def write(
    network: skrf.Network, path: PathLike, *, form: str = "RI", version: int | None = None
) -> None:
    """Write Touchstone, CSV or xlsx by the ending, whole or not at all. Nothing is renormalised.

    `form` is "RI", "MA" or "DB". Without a `version`, Touchstone is 1 wherever that suffices.
    """
    data = as_measurement(network)
    write_files({Path(path): format_network(data, path, form=form, version=version)})
