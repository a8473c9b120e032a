"""The cross-sections of a waveguide, each with its length."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from mwcal.errors import DescriptionError, ModelError
from mwcal.models.solution import Port
from mwcal.models.waveguide.modes import Mode, lowest_modes
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.sizes import guide_size
from mwcal.schema import Part
from mwcal.schema.fields import Length, Size, one_of
from mwcal.units import Quantity, show


class _Section(Part):
    @abstractmethod
    def _outline(self) -> Outline: ...

    def modes(self, count: int = 4) -> list[Mode]:
        """The port mode and the next that a centred step can excite: Ey is even in x and in y."""
        return lowest_modes(self._outline(), count)


class Rectangle(_Section):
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

    def _outline(self) -> Outline:
        return Outline(self.width / 2, self.height / 2)


class Circle(_Section):
    """A circular guide."""

    shape: Literal["circle"] = "circle"
    diameter: Size
    length: Length = 0.0

    def _port(self) -> Port:
        return Port("modal", guide="circular guide", size=(self.diameter,))

    def _outline(self) -> Outline:
        return Outline(self.diameter / 2, self.diameter / 2, self.diameter / 2)


class TruncatedCircle(_Section):
    """A circular guide with two flats, `height` apart."""

    shape: Literal["truncated-circle"] = "truncated-circle"
    diameter: Size
    height: Size
    length: Length = 0.0

    @model_validator(mode="after")
    def _check_flats(self) -> Self:
        if self.height > self.diameter * (1 + 1e-12):
            raise ModelError(
                f"the height, {show(self.height, 'length')}, exceeds the diameter, "
                f"{show(self.diameter, 'length')}; lower it, or make the section a circle"
            )
        return self

    def _port(self) -> Port:
        if self._outline().is_circle:
            return Circle(diameter=self.diameter)._port()
        return Port("modal", guide="truncated circular guide", size=(self.diameter, self.height))

    def _outline(self) -> Outline:
        return Outline(self.diameter / 2, min(self.height, self.diameter) / 2, self.diameter / 2)


CrossSection = Rectangle | Circle | TruncatedCircle
_SHAPES: dict[str, type[Part]] = {
    "rectangle": Rectangle,
    "circle": Circle,
    "truncated-circle": TruncatedCircle,
}
Section = Annotated[CrossSection, one_of("shape", _SHAPES, guide=Rectangle)]
