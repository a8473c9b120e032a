"""Calibration kits: named standards in one description."""

from typing import Literal

from mwcal.descriptions.models import origin_of
from mwcal.descriptions.paths import find_description
from mwcal.errors import located
from mwcal.io.files import PathLike
from mwcal.io.toml import read_description
from mwcal.models import Model
from mwcal.models.data import ModelReference
from mwcal.schema import Part


class _Kit(Part):
    kind: Literal["kit"]
    name: str = ""
    standards: dict[str, ModelReference]


def load_kit(path: PathLike) -> dict[str, Model]:
    """The standards of a kit, by name; a built-in kit goes by its bare name."""
    found = find_description(path, "instruments")
    with located(found):
        kit = _Kit.from_table(read_description(found), origin_of(found))
    # The name tells one piece of hardware from another with the same values.
    return {
        key: model.with_values({"name": f"{kit.name or found.stem} {key}"})
        for key, model in kit.standards.items()
    }
