"""The one place where facts become comments, and comments become facts.

Facts are text only in a file, and on a Network that the user holds. scikit-rf may have flipped or
sliced that Network since, so a comment gives the kind of each fact, and the numbers its place.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mwcal.measurement.facts import Entry, Facts, Reference, most_restrictive
from mwcal.measurement.measurement import Measurement
from mwcal.networks.arrays import Complex, Real, parameter_indices
from mwcal.networks.build import NOMINAL_IMPEDANCE
from mwcal.networks.grid import locate

# Stored files hold these words, so they never change.
_REFERENCES = {
    Reference.MODE: (
        "Waveguide data, normalised to each port's own mode: R 50 is nominal. Do not renormalise."
    ),
    Reference.LINE: (
        "Referred to the characteristic impedance of the TRL lines: R is nominal. "
        "Do not renormalise."
    ),
}
_SIMULATED = "Simulated data, not a measurement."
_MAGNITUDES = "Magnitudes only: the phases are not known."
_ABSENT = "Not measured, and set to zero: "
_CORRECTED = "Corrected by mwcal "
_INSTRUMENT = "Uncorrected readings of "
_MIXED_MODES = "Mixed-mode ports: "
_BY_PORT = "Reference of each port (and its reflection) at "
_OHMS = "Reference impedance in ohm: "
_NOT_INCLUDED = "Not included in the uncertainty: "
_DOF = "Fewest effective degrees of freedom: "
# HFSS's words for modal data, and scikit-rf's for the definition of the waves.
_NOT_RENORMALISED = "data is not renormalized"
_WAVES = "S-parameter uses the {} definition"
_WAVES_PATTERN = re.compile(_WAVES.format("(power|pseudo|traveling)"))
# Before TRL data had a mark of their own, their reference planes ended in these words.
_IN_THE_LINES = "in the lines' own characteristic impedance."

_SEPARATORS = re.compile(r'[\s,;"]+')
_CONTROL_CODES = re.compile(r"[\x00-\x08\x0e-\x1f]")
# The form DB stores zero as -400 dB, which reads back as 1e-20.
_ZERO = 1e-19
# Reflections are written to six decimal places.
_SAME_REFLECTION = 1e-5


def _words(text: str) -> str:
    """Without the separators that a spreadsheet puts in or takes out."""
    return _SEPARATORS.sub(" ", text).strip().lower()


class _Lines:
    """Comments, from which each recognised mark is taken out."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._lines = [(line, _words(line)) for line in lines]

    @property
    def remarks(self) -> tuple[str, ...]:
        return tuple(line for line, _ in self._lines)

    def mention(self, text: str) -> bool:
        wanted = _words(text)
        return any(wanted in words for _, words in self._lines)

    def take(self, mark: str) -> bool:
        """Whether the mark is there. A spreadsheet may have cut it at its comma."""
        if not self._lines:
            return False
        forms, count = (_words(mark), _words(mark.partition(",")[0])), len(self._lines)
        self._lines = [(line, words) for line, words in self._lines if words not in forms]
        return len(self._lines) < count or self.mention(mark)

    def take_rest(self, opening: str) -> str | None:
        """What follows the opening words on the last line that has them."""
        rest, kept = None, []
        for line, words in self._lines:
            if line.strip().startswith(opening):
                rest = line.strip().removeprefix(opening)
            else:
                kept.append((line, words))
        self._lines = kept
        return rest

    def take_reference(self) -> Reference:
        marked = [kind for kind, mark in _REFERENCES.items() if self.take(mark)]
        if self._lines and self.mention(_NOT_RENORMALISED):
            return Reference.MODE
        return most_restrictive([Reference.OHMS, *marked])


def read_comments(
    comments: Sequence[str], frequency: Real, s: Complex
) -> tuple[Facts, tuple[str, ...]]:
    """The facts that the comments state of these data, and the comments that state none."""
    ports = s.shape[-1]
    if not comments:
        return Facts((Reference.OHMS,) * ports), ()
    lines = _Lines(comments)
    reference, correction = lines.take_reference(), lines.take_rest(_CORRECTED)
    by_port = lines.take_rest(_BY_PORT)
    if reference == Reference.OHMS and correction and correction.endswith(_IN_THE_LINES):
        reference = Reference.LINE
    absent = lines.take_rest(_ABSENT)
    modes = tuple((lines.take_rest(_MIXED_MODES) or "").split())
    facts = Facts(
        references=_references(reference, by_port, frequency, s),
        absent=frozenset() if absent is None else _absent_entries(absent.split(), s),
        has_phase=not lines.take(_MAGNITUDES),
        simulated=lines.take(_SIMULATED),
        correction=correction,
        instrument=lines.take_rest(_INSTRUMENT),
        mixed_modes=modes if len(modes) == ports else (),
    )
    return facts, lines.remarks


def _absent_entries(names: Sequence[str], s: Complex) -> frozenset[Entry]:
    """The entries that are zero throughout.

    A simulated two-port may have true zeros as well. They stay, where the names, as they stand
    or flipped, can only mean the others.
    """
    rows, columns = np.nonzero((abs(s) <= _ZERO).all(axis=0))
    zeros = frozenset(zip(rows.tolist(), columns.tolist(), strict=True))
    indices = parameter_indices(2)
    if s.shape[-1] != 2 or not set(names) <= set(indices):
        return zeros
    named = frozenset(indices[name] for name in names)
    flipped = frozenset((1 - row, 1 - column) for row, column in named)
    possible = [entries for entries in (named, flipped) if entries <= zeros]
    return possible[0] if len(set(possible)) == 1 else zeros


def _references(
    marked: Reference, by_port: str | None, frequency: Real, s: Complex
) -> tuple[Reference, ...]:
    """Where the ports differ, each is recognised by its reflection; else it is as `marked`."""
    unrecognised = (marked,) * int(s.shape[-1])
    if by_port is None:
        return unrecognised
    hertz, _, listed = by_port.partition(" Hz:")
    try:
        (point,) = locate(frequency, np.array([float(hertz)]))
        stated = [(Reference(kind), complex(x)) for kind, x in re.findall(r"(\w+) (\S+)", listed)]
    except ValueError:
        return unrecognised
    if point < 0:
        return unrecognised
    return tuple(
        most_restrictive(
            [kind for kind, x in stated if abs(x - reflection) < _SAME_REFLECTION] or [marked]
        )
        for reflection in s[point].diagonal()
    )


def comment_lines(data: Measurement) -> list[str]:
    """The remarks, then the facts."""
    facts, lines = data.facts, list(data.remarks)
    if facts.correction is not None:
        lines.append(_CORRECTED + facts.correction)
    if facts.instrument is not None:
        lines.append(_INSTRUMENT + facts.instrument)
    lines += [mark for kind, mark in _REFERENCES.items() if kind in facts.references]
    if len(set(facts.references)) > 1 and len(data):
        each = zip(facts.references, data.s.value[0].diagonal(), strict=True)
        listed = " ".join(f"{kind} ({complex(reflection):.6f})" for kind, reflection in each)
        lines.append(f"{_BY_PORT}{data.frequency[0]:.12g} Hz: {listed}")
    if facts.simulated:
        lines.append(_SIMULATED)
    if facts.mixed_modes:
        lines.append(_MIXED_MODES + " ".join(facts.mixed_modes))
    if facts.absent:
        lines.append(_ABSENT + " ".join(data.absent_names))
    if not facts.has_phase:
        lines.append(_MAGNITUDES)
    return lines


def file_comments(data: Measurement) -> list[str]:
    """The comments of a file: free of control codes, and with the waves where they matter."""
    lines = [_CONTROL_CODES.sub(" ", line).strip() for line in comment_lines(data)]
    lines = [line for line in lines if not _WAVES_PATTERN.fullmatch(line)]
    if (data.z0 != data.z0[0, 0].real).any():
        lines.append(_WAVES.format(data.waves))
    return lines


def split_waves(comments: Sequence[str]) -> tuple[str | None, list[str]]:
    """The definition of the waves that a file's comments state, and the other comments."""
    stated = [match[1] for line in comments if (match := _WAVES_PATTERN.fullmatch(line))]
    others = [line for line in comments if not _WAVES_PATTERN.fullmatch(line)]
    return (stated[-1] if stated else None), others


class UncertaintyNotes(NamedTuple):
    """What a data file says of its uncertainty, since the table beside it cannot."""

    not_included: tuple[str, ...]
    dof: float


def read_uncertainty_notes(data: Measurement) -> UncertaintyNotes:
    """The notes that `with_uncertainty_notes` leaves among the remarks."""
    lines = _Lines(data.remarks)
    sources = (lines.take_rest(_NOT_INCLUDED) or "").split("; ")
    dof = re.fullmatch(r"[1-9]\d*(\.\d+)?(e\+\d+)?", lines.take_rest(_DOF) or "")
    return UncertaintyNotes(tuple(filter(None, sources)), float(dof[0]) if dof else np.inf)


def with_uncertainty_notes(data: Measurement) -> Measurement:
    """With remarks on what its uncertainty leaves out, and on its degrees of freedom."""
    remarks = [line for line in data.remarks if not line.startswith((_NOT_INCLUDED, _DOF))]
    if data.s.not_included:
        remarks.append(_NOT_INCLUDED + "; ".join(data.s.not_included))
    if np.isfinite(fewest := data.s.dof.min()):
        remarks.append(f"{_DOF}{fewest:.3g}")
    return replace(data, remarks=tuple(remarks))


class TableFacts(NamedTuple):
    """The facts that a table of an instrument's readings or results can state."""

    simulated: bool
    reference: Reference = Reference.OHMS
    z0: float = NOMINAL_IMPEDANCE


def read_table_comments(comments: Sequence[str]) -> TableFacts:
    """The facts in the comments of such a table."""
    lines = _Lines(comments)
    ohms = re.match(r"\d+\.?\d*", lines.take_rest(_OHMS) or "")
    return TableFacts(
        simulated=any(line.startswith(_SIMULATED.partition(",")[0]) for line in comments),
        reference=lines.take_reference(),
        z0=float(ohms[0]) if ohms else NOMINAL_IMPEDANCE,
    )


def table_comments(
    *, simulated: bool, reference: Reference | None = None, z0: float = NOMINAL_IMPEDANCE
) -> list[str]:
    """The comments that `read_table_comments` reads; only complex readings have a `reference`."""
    lines = [_SIMULATED] if simulated else []
    if reference is not None:
        lines.append(_REFERENCES.get(reference, f"{_OHMS}{z0:.12g}"))
    return lines
