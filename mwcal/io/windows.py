"""The names that Windows does not allow a file to have."""

import os
import re
from pathlib import Path

from mwcal.errors import FileError, warn

ON_WINDOWS = os.name == "nt"
# Microsoft, "Naming Files, Paths, and Namespaces". An ending does not help: NUL.s2p is NUL.
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')


def is_reserved(name: str) -> bool:
    """Whether Windows takes a file of this name for a device, such as a serial port."""
    return _DEVICE.fullmatch(name) is not None


def check_name(path: Path) -> None:
    """Refuse an output that Windows cannot hold. Elsewhere, warn: results are passed on."""
    folders = (folder for folder in path.parents if not folder.exists())
    for name in (path.name, *(folder.name for folder in folders)):
        if is_reserved(name):
            cause = f"Windows reserves the name '{name.partition('.')[0]}' for a device"
        elif name != ".." and (found := _FORBIDDEN.search(name)):
            cause = f"Windows does not allow {found[0]!r} there in a name"
        else:
            continue
        if ON_WINDOWS:
            raise FileError(f"{path}: {cause}; choose another name")
        warn(f"{path}: {cause}, so this file could not be opened there")
