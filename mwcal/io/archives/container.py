"""A ZIP file of one JSON header and NumPy arrays: exact, quick to load, and never a pickle."""

import io
import json
import math
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib import format as npy

from mwcal.errors import FileError
from mwcal.io import limits
from mwcal.io.files import PathLike, read_bytes
from mwcal.networks.arrays import Array

_HEADER = "header.json"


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
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_ARCHIVE_BYTES:
                raise ValueError(f"it unpacks to more than {limits.MAX_ARCHIVE_BYTES >> 20} MiB")
            if archive.getinfo(_HEADER).file_size > limits.MAX_ARCHIVE_HEADER_BYTES:
                raise ValueError("its header is too large")
            header = dict(json.loads(archive.read(_HEADER)))
            arrays = {
                member.filename.removesuffix(".npy"): _array(archive, member)
                for member in archive.infolist()
                if member.filename.endswith(".npy")
            }
    except Exception as error:  # The ZIP, JSON and NumPy parsers each raise several kinds.
        raise FileError(f"{path}: not a {what}, or damaged ({error})") from None
    return header, arrays


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    """NumPy sets aside the memory that an array's header asks for, so that is checked first."""
    with archive.open(member) as file:
        first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
        if math.prod(shape) * max(dtype.itemsize, 1) > member.file_size:
            raise ValueError(f"{member.filename} declares more values than it holds")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)
