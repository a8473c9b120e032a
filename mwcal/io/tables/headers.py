"""What the name of a column says: "S21(DB)", "re:Trc1_S11", "S1,1 u(Phase) (°)", "VSWR"."""

import re
from dataclasses import dataclass

from mwcal.io.dataset import Entry
from mwcal.io.numbers import plain
from mwcal.units import find_unit

_PARAMETER = re.compile(r"s[_ ]?[\[(]?(?:(\d{1,4}), ?(\d{1,4})|(\d{1,4})_(\d{1,4})|(\d)(\d)(?!\d))")
_FREQUENCY = re.compile(r"(f|freq[a-z]*|fr[eé][cq]uenc[a-z]*|stimulus|频率)?")
# In order of precedence: "magnitude (dB)" is in decibels, "log mag" too.
_ROLES = {
    "re": "re real r 实部",
    "im": "im imag imaginary i 虚部",
    "phase": "phase pha ph ang angle arg deg degree degrees ° rad radians 相位 度",
    "vswr": "vswr swr 驻波比",
    "loss": "loss rl il 回波损耗",
    "db": "db log logmag logm mlog",
    "mag": "mag magnitude lin linear linmag mlin abs amplitude ampl modulus betrag | 幅度 幅值",
    "correlation": "correlation",
}
_UNCERTAINTY = {"unc", "uncertainty", "std", "sigma"}
_FILLERS = {"part", "in", "of", "gamma", "γ", "reflection", "coefficient", "return", "u", "trc"}
_TRANSMISSION = {"insertion", "il", "transmission"}
_OTHER_QUANTITIES = {"delay", "ohm", "ohms", "ω", "s", "ns", "ps", "z", "y", "dbm", "mem", "limit"}


@dataclass(frozen=True)
class Meaning:
    """A column's role: a key of `_ROLES`, perhaps after "u_"; or "frequency", "value" where the
    name gives no form, "cv" for a covariance, "zr_re" or "zr_im" for a reference; or none."""

    role: str = ""
    entry: Entry | None = None
    unit: str = ""
    #: The coverage factor that the name of an uncertainty states.
    coverage: float = 1.0


def meaning_of(header: str) -> Meaning:
    """The meaning of one column's name."""
    text = plain(header).lower().replace("º", "°")
    if match := re.fullmatch(r"cv\[(\d{1,6}), ?(\d{1,6})\]", text):
        return Meaning("cv", (int(match[1]), int(match[2])))
    if match := re.fullmatch(r"zr\[?(\d{1,4})\]? ?(re|im)( \(ohm\))?", text):
        return Meaning(f"zr_{match[2]}", (int(match[1]), 0))
    if frequency := _frequency(text):
        return frequency
    named = list(_PARAMETER.finditer(text))
    numbers = [int(number) for number in named[-1].groups() if number] if named else []
    entry = (numbers[0], numbers[1]) if numbers else None
    rest, coverage = _PARAMETER.sub(" ", text), re.search(r"\bk ?= ?([1-9](?:\.\d+)?)", text)
    words = set(re.findall(r"[^\W\d_]+|[°|]", re.sub(r"trc|\bk ?=", " ", rest)))
    roles = [role for role, names in _ROLES.items() if words & set(names.split())]
    known = {name for names in _ROLES.values() for name in names.split()}
    strange = words - known - _UNCERTAINTY - _FILLERS - _TRANSMISSION
    if words & _OTHER_QUANTITIES or (entry is None and (strange or not (roles or words))):
        return Meaning(entry=entry)
    if entry is None and words & (_TRANSMISSION | {"return", "rl", "vswr", "swr"}):
        entry = (2, 1) if words & _TRANSMISSION else (1, 1)
    uncertain = words & _UNCERTAINTY or re.search(r"(?<![a-z(])u ?[(_ ]|\bu$", rest)
    unit = "rad" if words & {"rad", "radians"} else ""
    unit = "deg" if words & {"deg", "degree", "degrees", "°", "度"} else unit
    role = roles[0] if roles else "value"
    if uncertain:
        role = f"u_{role}"
    return Meaning(role, entry, "%" if "%" in rest else unit, float(coverage[1]) if coverage else 1)


def _frequency(text: str) -> Meaning | None:
    unit = re.search(r"[kmgt]?hz\b", text.replace("_", " "))
    name = re.sub(r"[kmgt]?hz\b|\bin\b|[\W\d]", "", text.replace("_", " "))
    if not _FREQUENCY.fullmatch(name) or not (name or unit):
        return None
    return Meaning("frequency", unit=(unit and find_unit(unit[0], "frequency")) or "")
