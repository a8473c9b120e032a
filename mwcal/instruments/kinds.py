"""The list of instruments. A new one is a folder beside the others, and a line here."""

from typing import Any

from mwcal.errors import InputError
from mwcal.instruments.instrument import Instrument
from mwcal.instruments.kind import InstrumentKind
from mwcal.instruments.matching_checker.kind import MatchingCheckerKind
from mwcal.instruments.presentation import NetworkPresentation, Presentation
from mwcal.instruments.reflectometer.kind import ReflectometerKind, ScalarReflectometerKind
from mwcal.instruments.sliding_short.kind import BackToBackKind, SlidingShortKind
from mwcal.instruments.slotted_line.kind import SlottedLineKind
from mwcal.measurement.network import UncertainNetwork

KINDS: tuple[InstrumentKind[Any], ...] = (
    ReflectometerKind(),
    ScalarReflectometerKind(),
    SlottedLineKind(),
    MatchingCheckerKind(),
    SlidingShortKind(),
    BackToBackKind(),
)


def kind_of(instrument: Instrument) -> InstrumentKind[Any]:
    """The rules for an instrument's files."""
    for kind in KINDS:
        if isinstance(instrument, kind.instrument):
            return kind
    raise InputError(f"expected an instrument, not {instrument!r:.60}")


def presentation_of(result: object) -> Presentation:
    """How to show and store what any instrument's reduction gave."""
    if isinstance(result, UncertainNetwork):
        return NetworkPresentation(result)
    for kind in KINDS:
        for result_type, presentation in kind.presentations.items():
            if isinstance(result, result_type):
                return presentation(result)
    raise InputError(f"expected the result of an instrument's reduction, not {result!r:.60}")
