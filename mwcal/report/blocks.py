"""What a report is made of."""

import base64
from dataclasses import dataclass, field
from typing import Self

from matplotlib.figure import Figure

from mwcal.report.figures import figure_bytes
from mwcal.report.text.layout import Table


@dataclass(frozen=True)
class Picture:
    """A PNG image, in base 64."""

    data: str
    description: str

    @classmethod
    def of(cls, figure: Figure, description: str) -> Self:
        """Render the figure."""
        return cls(base64.b64encode(figure_bytes(figure)).decode(), description)


@dataclass
class Section:
    """One device, calibration or study. Those with a verdict or a finding are listed at the top."""

    title: str
    blocks: list[str | Table | Picture] = field(default_factory=list)
    verdict: str = ""
    agrees: bool | None = None
    #: A result that is no verdict, such as a fitted value or a yield.
    finding: str = ""
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
