"""A ZIP file of one JSON header and NumPy arrays: exact, quick to load, and never a pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from mwcal.errors import FileError
from mwcal.io.files import PathLike, read_bytes
from mwcal.networks.arrays import Array

_HEADER = "header.json"
MAX_UNPACKED_BYTES = 4 * 2**30


def format_archive(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> bytes:
    """The bytes of the archive. The same content gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def read_archive(path: PathLike, what: str) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and the arrays of a file that should be a `what`."""
    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError("it unpacks to more than 4 GiB")
            header = dict(json.loads(archive.read(_HEADER)))
            arrays = {
                name.removesuffix(".npy"): np.load(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
                if name.endswith(".npy")
            }
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError) as error:
        raise FileError(f"{path}: not a {what}, or damaged ({error})") from None
    return header, arrays
