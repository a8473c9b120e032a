"""Calibrations from their descriptions, and saved calibrations."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from mwcal.calibration import Calibration, Standard, calibrate
from mwcal.calibration.standard import IDEALS
from mwcal.errors import FileError, located
from mwcal.io import read
from mwcal.io.archive import format_archive, read_archive
from mwcal.io.files import PathLike, write_files
from mwcal.io.toml import read_description
from mwcal.jobs.models import origin_of
from mwcal.jobs.paths import matching_files
from mwcal.schema.part import Origin, Part
from mwcal.schema.sweep import Band

FORMAT_VERSION = 1


class _StandardTable(Part):
    measured: str | tuple[str, ...]
    definition: str | dict[str, Any]
    port: int | None = Field(None, ge=1)
    name: str = ""


class _CalibrationTable(Part):
    method: Literal["one-port"]
    standards: tuple[_StandardTable, ...]
    band: Band | None = None


def build_calibration(table: Mapping[str, Any], origin: Origin) -> Calibration:
    """Read the files that a calibration's description names, and solve it."""
    described, standards = _CalibrationTable.from_table(table, origin), []
    for number, entry in enumerate(described.standards):
        with located(f"standards.{number}"):
            sweeps = [read(path) for path in matching_files(origin.folder, entry.measured)]
            named = isinstance(entry.definition, str) and entry.definition.lower() in IDEALS
            definition = entry.definition if named else origin.load_model(entry.definition)
        standards.append(Standard(sweeps, definition, entry.port, entry.name))
    return calibrate(standards, band=described.band)


def load_calibration(path: PathLike) -> Calibration:
    """A saved calibration, or one solved from its TOML description."""
    path = Path(path)
    with located(path):
        if path.suffix.lower() == ".toml":
            return build_calibration(read_description(path), origin_of(path))
        header, arrays = read_archive(path, "saved mwcal calibration")
        if header.get("format_version") != FORMAT_VERSION:
            raise FileError(f"its format version is not {FORMAT_VERSION}; upgrade mwcal")
        return Calibration(
            header["method"],
            arrays["frequency"],
            {name: arrays[f"terms/{name}"] for name in header["terms"]},
            {name: arrays[f"residuals/{n}"] for n, name in enumerate(header["standards"])},
            arrays["z0"],
            header["modal"],
            header["port"],
        )


def format_calibration(calibration: Calibration) -> bytes:
    """The bytes of a saved calibration."""
    header = {
        "format": "mwcal calibration",
        "format_version": FORMAT_VERSION,
        "method": calibration.method,
        "terms": list(calibration.terms),
        "standards": list(calibration.residuals),
        "modal": calibration.modal,
        "port": calibration.port,
    }
    arrays = {"frequency": calibration.frequency, "z0": calibration.z0}
    arrays |= {f"terms/{name}": values for name, values in calibration.terms.items()}
    arrays |= {f"residuals/{n}": values for n, values in enumerate(calibration.residuals.values())}
    return format_archive(header, arrays)


def save_calibration(calibration: Calibration, path: PathLike) -> None:
    """Write a calibration to a file, by convention `*.mwcal`."""
    write_files({Path(path): format_calibration(calibration)})
