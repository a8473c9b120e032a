"""Reading CITIfile, as HP and Keysight analysers and ADS write it."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mwcal.errors import FileError
from mwcal.io.dataset import Dataset, chosen_block, finish, to_complex
from mwcal.io.limits import MAX_POINTS
from mwcal.io.options import ReadOptions
from mwcal.io.touchstone.reader import whole_rows
from mwcal.io.touchstone.syntax import Numbers, parse_numbers
from mwcal.io.vendors.named_traces import is_network, named_records
from mwcal.networks.arrays import Real

_FORMS = {"RI": "RI", "MAGANGLE": "MA", "MA": "MA", "DBANGLE": "DB"}


@dataclass
class _Package:
    """Lists and arrays follow in the order in which VAR and DATA lines declare them."""

    variables: list[tuple[str, int]] = field(default_factory=list)
    lists: list[list[Real]] = field(default_factory=list)
    names: list[tuple[str, str]] = field(default_factory=list)
    arrays: list[Numbers] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)


def _packages(text: str) -> list[_Package]:
    packages, section = [_Package()], ""
    for line, content in enumerate(text.split("\n"), 1):
        package, content = packages[-1], content.strip()
        word, *rest = content.upper().split() or [""]
        if word.startswith(("#", "!")) or word in ("COMMENT", "CONSTANT", "NAME"):
            package.comments.append(content.lstrip("#! "))
        elif word == "CITIFILE":
            if package.names and not section:
                packages.append(_Package())
        elif word == "VAR" and len(rest) == 3 and re.fullmatch("[0-9]{1,9}", rest[2]):
            package.variables.append((rest[0], int(rest[2])))
        elif word == "DATA" and len(rest) >= 2:
            package.names.append(("".join(rest[:-1]), rest[-1]))
        elif word in ("VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            section = "list"
            package.lists.append([])
        elif word == "BEGIN":
            section = "array"
            package.arrays.append(Numbers())
        elif word in ("END", "VAR_LIST_END", "SEG_LIST_END"):
            section = ""
        elif word == "SEG" and section == "list":
            numbers = parse_numbers(" ".join(rest), line)
            room = MAX_POINTS - sum(len(part) for p in packages for x in p.lists for part in x)
            if len(numbers) != 3 or not 1 <= numbers[2] <= room:
                raise FileError(f"line {line}: SEG needs a start, a stop and 1 to {room:,} points")
            package.lists[-1].append(np.linspace(numbers[0], numbers[1], int(numbers[2])))
        elif word and section == "list":
            package.lists[-1].append(np.array(parse_numbers(content, line)))
        elif word and section == "array":
            package.arrays[-1].add(content.replace(",", " "), line)
        elif word:
            raise FileError(f"line {line}: '{content[:40]}' is not a line of a CITIfile")
    if section:
        raise FileError("the last END is missing; the file is cut short")
    return packages


def parse_citi(text: str, path: Path, options: ReadOptions) -> Dataset:
    """One sweep over frequency. Each package, and each value of another variable, is a block."""
    blocks = []
    for package in _packages(text):
        if is_network([name for name, _ in package.names]):
            sizes = [size for _, size in package.variables]
            if len(package.lists) != len(sizes) or not any(
                name.startswith("FREQ") for name, _ in package.variables
            ):
                raise FileError("there is no list of frequencies; save the data with one")
            if len(package.arrays) != len(package.names):
                raise FileError("not every DATA line has its BEGIN block; the file is cut short")
            axis = [name[:4] for name, _ in package.variables].index("FREQ")
            for (name, form), numbers in zip(package.names, package.arrays, strict=True):
                if not len(numbers.lines) == math.prod(sizes) > 0:
                    raise FileError(
                        f"{name} has {len(numbers.lines)} rows, but VAR declares {math.prod(sizes)}"
                    )
                if form not in _FORMS and is_network([name]):
                    raise FileError(f"{name} is in the form {form}; save it as RI or MAGANGLE")
            # The last variable changes fastest.
            index = np.moveaxis(np.arange(math.prod(sizes)).reshape(sizes), axis, -1)
            blocks += [(package, axis, rows) for rows in index.reshape(-1, sizes[axis])]
    package, axis, rows = chosen_block(blocks, options, path)
    frequency = np.concatenate([np.empty(0), *package.lists[axis]])
    if len(frequency) != len(rows):
        raise FileError(f"{len(frequency)} frequencies are listed, but VAR declares {len(rows)}")
    traces, lines = {}, []
    for (name, form), numbers in zip(package.names, package.arrays, strict=True):
        if form in _FORMS:
            table, every = whole_rows(numbers, 2, name)
            if not len(table) == len(every) == len(numbers.lines):
                raise FileError(f"line {numbers.lines[0]}: each row of {name} needs two numbers")
            lines, own = np.array(every)[rows].tolist(), is_network([name]) and options.data_format
            traces[name] = to_complex(table[rows, 0], table[rows, 1], own or _FORMS[form], lines)
    records = named_records(frequency, "Hz", traces, lines, options.reference or 50.0, path)
    records.comments[:0] = package.comments
    return finish(records, "CITI", options, path)
