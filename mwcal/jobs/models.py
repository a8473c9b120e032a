"""Loading and saving model descriptions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from mwcal.compare import Fit
from mwcal.errors import DescriptionError, located, suggestion
from mwcal.io.files import PathLike, write_files
from mwcal.io.toml import format_description, read_description
from mwcal.jobs.kinds import MODEL_KINDS
from mwcal.jobs.measurements import read_uncertain
from mwcal.jobs.paths import find_description
from mwcal.models import DataModel, Model, OffsetStandard
from mwcal.schema.part import Origin, Part

MAX_NESTING = 16
_P = TypeVar("_P", bound=Part)


def load_model(path: PathLike) -> Model:
    """The model in a TOML description, a ready one by its bare name, or a file of data."""
    return _from_file(find_description(path, "models"), ())


def save_model(model: Model, path: PathLike, *, comment: str = "") -> None:
    """Write the description that `load_model` reads back."""
    path = Path(path)
    write_files({path: format_description(model.to_table(path.parent), comment)})


def format_as_built(found: Fit, path: Path) -> bytes:
    """The description of a fitted model, to be written at `path`."""
    comment = "\n".join(["As built, by a fit to a measurement:", *found.findings, *found.notes])
    return format_description(found.model.to_table(path.parent), comment)


def origin_of(path: Path, parents: tuple[Path, ...] = ()) -> Origin:
    """The context in which the description at `path` names other files and models."""

    def load(given: str | Mapping[str, Any]) -> Model:
        within = (*parents, path.resolve())
        if len(within) > MAX_NESTING:
            raise DescriptionError(f"descriptions are nested more than {MAX_NESTING} deep")
        if isinstance(given, str):
            return _from_file(find_description(given, "models", path.parent), within)
        return _from_table(given, origin_of(path, within))

    return Origin(path.parent, load)


def build_kind(kinds: Mapping[str, type[_P]], table: Mapping[str, Any], origin: Origin) -> _P:
    """The object that the table's `kind` asks for."""
    if "kind" not in table:
        raise DescriptionError(f"the key 'kind' is missing; choose from {', '.join(kinds)}")
    kind = str(table["kind"])
    if kind not in kinds:
        raise DescriptionError(f"kind '{kind}' is not known here; {suggestion(kind, kinds)}")
    return kinds[kind].from_table(table, origin)


def _from_file(path: Path, parents: tuple[Path, ...]) -> Model:
    if path.suffix.lower() != ".toml":
        found = read_uncertain(path)
        return DataModel(data=found.network, errors=found.s, source=path, name=path.stem)
    if path.resolve() in parents:
        raise DescriptionError(f"{path.name} includes itself")
    with located(path):
        return _from_table({"name": path.stem} | read_description(path), origin_of(path, parents))


def _from_table(table: Mapping[str, Any], origin: Origin) -> Model:
    if "file" not in table or "kind" in table:
        return build_kind(MODEL_KINDS | {"offset-standard": OffsetStandard}, table, origin)
    # { file = "line.toml", termination = "short" }: that file's model with keys overridden.
    model: Model = origin.load_model(str(table["file"]))
    given = {name: getattr(model, name) for name in model.model_fields_set}
    overrides = {key: value for key, value in table.items() if key != "file"}
    return type(model).from_table(given | overrides, origin)
