"""Reading and writing TOML descriptions."""

import tomllib
from typing import Any

import tomli_w

from mwcal.errors import DescriptionError
from mwcal.io.files import PathLike
from mwcal.io.text import read_text

FORMAT_VERSION = 1


def read_description(path: PathLike) -> dict[str, Any]:
    """The table in a description file, less its `format_version`, which is checked."""
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise DescriptionError(
            f"{path}: not valid TOML: {error}. A value with a unit goes in quotes, and a path "
            "takes forward slashes"
        ) from None
    version = table.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise DescriptionError(
            f"{path}: format_version is {version!r}, but this mwcal reads {FORMAT_VERSION}; "
            "upgrade mwcal"
        )
    return table


def format_description(table: dict[str, Any], comment: str = "") -> bytes:
    """The bytes of a description file."""
    head = "".join(f"# {line}\n" for line in comment.splitlines())
    return (head + tomli_w.dumps({"format_version": FORMAT_VERSION} | table)).encode()
