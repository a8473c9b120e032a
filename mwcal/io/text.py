"""Decoding text files, however they were saved."""

import codecs

from mwcal.errors import FileError
from mwcal.io.files import PathLike, read_bytes


def read_text(path: PathLike) -> str:
    """The text of a file, with every line ending in "\\n"."""
    content = read_bytes(path)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise FileError(f"{path}: this is not a text file")
    if not text.strip():
        raise FileError(f"{path}: the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")
