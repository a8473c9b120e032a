"""Uncertain arrays in versioned archives."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mwcal._version import __version__
from mwcal.errors import FileError, InputError
from mwcal.io.archives.container import format_archive, read_archive
from mwcal.networks.arrays import Array
from mwcal.uncertainty import Influence, Uncertain


class Archive(NamedTuple):
    """What an archive holds."""

    header: dict[str, Any]
    uncertain: dict[str, Uncertain]
    #: Every array, those of `uncertain` too.
    arrays: dict[str, Array]


def format_stored(
    what: str,
    version: int,
    header: Mapping[str, Any],
    uncertain: Mapping[str, Uncertain],
    plain: Mapping[str, Array],
) -> bytes:
    """An archive of a `what`: each uncertain array is NAME/value and NAME/components."""
    arrays, described = dict(plain), {}
    for name, x in uncertain.items():
        arrays[f"{name}/value"] = x.value
        if x.components:
            arrays[f"{name}/components"] = np.stack(list(x.components.values()))
        influences = [
            asdict(i) | {"dof": i.dof if i.dof < math.inf else None} for i in x.components
        ]
        described[name] = {"influences": influences, "not_included": x.not_included}
    opening = {"format": what, "format_version": version, "written_by": __version__}
    return format_archive({**opening, **header, "uncertain": described}, arrays)


@contextmanager
def opened(path: Path, what: str, newest: int) -> Iterator[Archive]:
    """An archive of any format version up to `newest`. What the block finds missing is damage."""
    header, arrays = read_archive(path, f"saved {what}")
    if header.get("format") != what:
        raise FileError(f"{path}: not a saved {what}")
    if header.get("format_version") not in range(1, newest + 1):
        raise FileError(
            f"{path}: its format version is {header.get('format_version')}, but this mwcal reads "
            f"none above {newest}; upgrade mwcal"
        )
    try:
        uncertain = {}
        for name, entry in header["uncertain"].items():
            influences = [
                Influence(**i | {"dof": i["dof"] or math.inf}) for i in entry["influences"]
            ]
            components = dict(zip(influences, arrays.get(f"{name}/components", ()), strict=True))
            uncertain[name] = Uncertain(
                arrays[f"{name}/value"], components, tuple(entry["not_included"])
            )
        yield Archive(header, uncertain, arrays)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise FileError(f"{path}: this saved {what} is damaged ({error})") from None
