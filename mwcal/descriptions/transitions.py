"""The specification of a transition."""

from pathlib import Path

from mwcal.descriptions.models import build_kind, origin_of
from mwcal.descriptions.paths import library
from mwcal.errors import FileError, located, suggestion
from mwcal.io.files import PathLike
from mwcal.io.toml import read_description
from mwcal.models.waveguide import Transition


def load_transition(name: PathLike) -> Transition:
    """The specification in a TOML file, or a built-in one by its bare name."""
    path = Path(name)
    if not path.is_file() and path.name == str(name):
        built_in = {
            p.stem: p for p in sorted((library("models") / "specifications").glob("*.toml"))
        }
        if path.name not in built_in and not path.suffix:
            hint = suggestion(path.name, built_in)
            raise FileError(f"'{name}' is neither a file nor a built-in specification; {hint}")
        path = built_in.get(path.name, path)
    with located(path):
        table = {"name": path.stem} | read_description(path)
        return build_kind({"transition": Transition}, table, origin_of(path))
