"""The cross-sections of a waveguide, each with its length."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import skrf

from mwcal.errors import DescriptionError
from mwcal.models.solution import Port
from mwcal.models.waveguide.sizes import guide_size
from mwcal.schema import Part
from mwcal.schema.fields import Length, Size, one_of
from mwcal.units import Quantity


class Rectangle(Part):
    """A rectangular guide; a description may give `guide = "WR-90"` for the two sizes."""

    shape: Literal["rectangle"] = "rectangle"
    width: Size
    height: Size
    length: Length = 0.0

    @classmethod
    def _expand(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "guide" not in given:
            return given
        if "width" in given or "height" in given:
            raise DescriptionError("give either 'guide', or 'width' and 'height'")
        width, height = (Quantity(x, dimension="length") for x in guide_size(str(given["guide"])))
        rest = {key: value for key, value in given.items() if key != "guide"}
        return rest | {"width": width, "height": height}

    def _port(self) -> Port:
        return Port("modal", guide="rectangular guide", size=(self.width, self.height))

    def _medium(self, frequency: skrf.Frequency, resistivity: float | None) -> Any:
        return skrf.media.RectangularWaveguide(
            frequency, a=self.width, b=self.height, rho=resistivity
        )


class Circle(Part):
    """A circular guide."""

    shape: Literal["circle"] = "circle"
    diameter: Size
    length: Length = 0.0

    def _port(self) -> Port:
        return Port("modal", guide="circular guide", size=(self.diameter,))

    def _medium(self, frequency: skrf.Frequency, resistivity: float | None) -> Any:
        return skrf.media.CircularWaveguide(frequency, r=self.diameter / 2, rho=resistivity)


Section = Annotated[
    Rectangle | Circle, one_of("shape", {"rectangle": Rectangle, "circle": Circle}, guide=Rectangle)
]
