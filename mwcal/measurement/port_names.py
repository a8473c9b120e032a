"""Facts in the names of a Network's ports, such as "2 (own mode, simulated)".

scikit-rf drops the comments in `network[10:20]` and in `subnetwork`, and leaves them as they were
in `flipped`. It keeps each name with its port throughout.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mwcal.measurement.facts import Facts, Reference

# Files may hold these words, so they never change.
_REFERENCES = {Reference.OHMS: "ohms", Reference.LINE: "TRL line", Reference.MODE: "own mode"}
INCOMPLETE, MAGNITUDES = "incomplete", "magnitudes only"
SIMULATED, CORRECTED = "simulated", "corrected"
_NAME = re.compile(
    rf"(?:\d+|(?P<mode>[SDC][\d,]+)) \((?P<reference>{'|'.join(_REFERENCES.values())})"
    r"(?P<marks>(, [a-z ]+)*)\)"
)


class PortName(NamedTuple):
    """What one port's name says."""

    reference: Reference
    #: As Touchstone names it, or "" for a single-ended network.
    mixed_mode: str
    #: Those that hold for the whole network, such as `SIMULATED`.
    marks: frozenset[str]


def port_names(facts: Facts) -> list[str] | None:
    """None for plain measured data, which have nothing to say."""
    holds = {
        INCOMPLETE: bool(facts.absent),
        MAGNITUDES: not facts.has_phase,
        SIMULATED: facts.simulated,
        CORRECTED: facts.correction is not None,
    }
    marks = [mark for mark in holds if holds[mark]]
    if not marks and not facts.mixed_modes and set(facts.references) == {Reference.OHMS}:
        return None
    labels = facts.mixed_modes or range(1, len(facts.references) + 1)
    return [
        f"{label} ({', '.join([_REFERENCES[reference], *marks])})"
        for label, reference in zip(labels, facts.references, strict=True)
    ]


def read_port_name(name: object) -> PortName | None:
    """None for a name that is not one of ours."""
    match = _NAME.fullmatch(str(name))
    if match is None:
        return None
    (reference,) = (kind for kind, word in _REFERENCES.items() if word == match["reference"])
    return PortName(reference, match["mode"] or "", frozenset(match["marks"].split(", ")[1:]))


def read_port_names(names: Sequence[object] | None, ports: int) -> list[PortName | None]:
    """One for each port."""
    if names is None or len(names) != ports:
        return [None] * ports
    return [read_port_name(name) for name in names]
