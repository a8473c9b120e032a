"""Numbers as people and spreadsheets spell them: decimal commas, grouped digits, units."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from mwcal.errors import FileError

_SIGNS = str.maketrans("−–‒‐’", "----'")
_CELL = re.compile(
    r"(?P<digits>[-+]?(?:\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+))"
    r"(?P<power>[eEdD][-+]?\d+)? ?(?P<unit>[^\W\d_]{1,7}|[%°])?"
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d+)?")
    for mark, other in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}
_BLANKS = {"", "nan", "-nan", "na", "n/a", "#n/a", "-", "--", "—", "null", "none"}


def plain(text: str) -> str:
    """Text with ordinary signs, spaces and digits in place of typographic ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_SIGNS)


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, perhaps with a unit."""
    return _CELL.fullmatch(plain(cell)) is not None


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return plain(cell).lower() in _BLANKS


def _readings(match: re.Match[str]) -> list[str]:
    """The decimal marks under which a number is well formed: both for "12" and "1,234"."""
    digits = match["digits"]
    return [
        mark
        for mark, other in _OTHER.items()
        if (other not in digits and digits.count(mark) <= 1)
        or (not match["power"] and _GROUPED[other].fullmatch(digits))
    ]


@dataclass(frozen=True)
class Spelling:
    """How one table writes numbers, which settles whether "1,234" is near one or a thousand."""

    #: The decimal marks that the table's unambiguous numbers use.
    marks: frozenset[str]
    grouped: bool

    @classmethod
    def of(cls, cells: Iterable[str], separator: str) -> Self:
        """The spelling that the cells show."""
        marks, grouped = set[str](), False
        for cell in cells:
            if (match := _CELL.fullmatch(plain(cell))) and len(found := _readings(match)) == 1:
                marks.add(found[0])
                grouped |= _OTHER[found[0]] in match["digits"]
        return cls(frozenset(marks or ({".", ","} if separator == ";" else {"."})), grouped)

    def read(self, cell: str) -> tuple[float, str]:
        """The number in a cell, and any unit that follows it."""
        if is_blank(cell):
            return math.nan, ""
        if plain(cell).lower() in ("-inf", "-infinity", "-∞"):
            return -math.inf, ""
        match = _CELL.fullmatch(plain(cell))
        if match is None or not (marks := _readings(match)):
            raise FileError(f"'{cell[:40]}' is not a number")
        digits, mark = re.sub("[ ']", "", match["digits"]), marks[0]
        if len(marks) == 2 and (used := re.sub(r"[^.,]", "", digits)):
            if used not in self.marks and not self.grouped:
                raise FileError(
                    f"the '{used}' in '{cell}' may mark decimals or thousands; say which is the "
                    'decimal mark with the option decimal = "," or "." (--decimal)'
                )
            mark = used if used in self.marks else _OTHER[used]
        digits = digits.replace(_OTHER[mark], "").replace(mark, ".")
        power = f"e{match['power'][1:]}" if match["power"] else ""
        return float(digits + power), match["unit"] or ""
