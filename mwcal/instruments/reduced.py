"""Whatever an instrument's reduction can give."""

from mwcal.instruments import MatchCheck, ScalarResult, SlidingResult, SlottedLineResult
from mwcal.uncertainty import UncertainNetwork

Reduced = UncertainNetwork | ScalarResult | SlottedLineResult | MatchCheck | SlidingResult
