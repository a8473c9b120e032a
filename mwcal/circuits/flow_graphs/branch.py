"""The edge of a flow graph."""

from dataclasses import dataclass

from mwcal.networks.arrays import Complex


@dataclass(frozen=True, eq=False)
class Branch:
    """The wave at `end` gains `gain` times the wave at `start`."""

    start: str
    end: str
    gain: Complex
    label: str
