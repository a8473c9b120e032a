"""A whole job: calibrate, correct, simulate, compare, report."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import skrf
from pydantic import Field

from mwcal.calibration import Calibration
from mwcal.compare import Comparison, compare
from mwcal.errors import DescriptionError, collecting_warnings, located
from mwcal.io import read
from mwcal.io.files import PathLike, recording_inputs, write_files
from mwcal.io.formats import format_network
from mwcal.io.toml import read_description
from mwcal.jobs.calibrations import build_calibration, format_calibration, load_calibration
from mwcal.jobs.models import origin_of
from mwcal.jobs.paths import matching_files, relative_to, shorten
from mwcal.models.data import ModelReference
from mwcal.networks.build import select_ports
from mwcal.networks.grid import cut_to_band
from mwcal.schema.fields import NonNegative
from mwcal.schema.part import Origin, Part
from mwcal.schema.sweep import Band
from mwcal.uncertainty.network import mean_of_sweeps as average


class _Device(Part):
    measured: str | tuple[str, ...]
    name: str = ""
    description: str = ""
    port: int | None = Field(None, ge=1)
    band: Band | None = None
    calibration: str | dict[str, Any] | None = None
    corrected: bool = False
    model: ModelReference | None = None
    limit: NonNegative | None = None
    magnitude: bool = False


class _Job(Part):
    title: str = ""
    calibration: str | dict[str, Any] | None = None
    devices: tuple[_Device, ...] = Field(min_length=1)


@dataclass(frozen=True, eq=False)
class JobResult:
    """What a job found, by device, and the files that it wrote."""

    corrected: Mapping[str, skrf.Network]
    comparisons: Mapping[str, Comparison]
    report: Path
    files: tuple[Path, ...]

    @property
    def agrees(self) -> bool | None:
        """False if any device disagrees, True if all that were compared agree, else None."""
        verdicts = {comparison.agrees for comparison in self.comparisons.values()}
        return False if False in verdicts else True if verdicts == {True} else None

    def summary(self) -> dict[str, Any]:
        """What `mwcal run --json` prints."""
        return {
            "agrees": self.agrees,
            "devices": {name: c.summary() for name, c in self.comparisons.items()},
            "report": str(self.report),
            "files": [str(path) for path in self.files],
        }


class _Run:
    """The state of one job: everything is computed before anything is written."""

    def __init__(self, job: _Job, origin: Origin, output: Path) -> None:
        from mwcal.report.blocks import Section

        self.job, self.origin, self.output = job, origin, output
        self.calibrations: dict[str, Calibration] = {}
        self.corrected: dict[str, skrf.Network] = {}
        self.comparisons: dict[str, Comparison] = {}
        self.files: dict[Path, bytes] = {}
        self.device_sections: list[Section] = []
        self.calibration_sections: list[Section] = []

    def _free_path(self, name: str, ending: str) -> Path:
        stem = re.sub(r"[^\w.]+", "-", name).strip("-.")[:100] or "device"
        taken = {path.name.lower() for path in self.files}
        names = (f"{stem}{f'-{n}' * (n > 1)}{ending}" for n in range(1, len(taken) + 2))
        return self.output / next(name for name in names if name.lower() not in taken)

    def _add_network(self, name: str, role: str, network: skrf.Network) -> None:
        path = self._free_path(name, f"{role}.s{network.nports}p")
        self.files[path] = format_network(network, path)

    def _calibration(self, given: str | dict[str, Any]) -> Calibration:
        from mwcal.report.calibration import calibration_section

        key = json.dumps(given, sort_keys=True, default=str)
        if key not in self.calibrations:
            with collecting_warnings() as notes:
                if isinstance(given, str):
                    path = relative_to(self.origin.folder, given)
                    name, calibration = path.stem, load_calibration(path)
                else:
                    with located("calibration"):
                        name, calibration = "calibration", build_calibration(given, self.origin)
            self.calibrations[key] = calibration
            saved = self._free_path(name, ".mwcal")
            if not isinstance(given, str) or given.lower().endswith(".toml"):
                self.files[saved] = format_calibration(calibration)
            section = calibration_section(f"Calibration '{saved.stem}'", calibration)
            section.notes = notes
            self.calibration_sections.append(section)
        return self.calibrations[key]

    def add_device(self, device: _Device) -> None:
        from mwcal.report.devices import comparison_section, measurement_section

        given = None if device.corrected else device.calibration or self.job.calibration
        calibration = None if given is None else self._calibration(given)
        with collecting_warnings() as notes:
            paths = matching_files(self.origin.folder, device.measured)
            name = device.name or paths[0].stem
            if name in self.corrected:
                raise DescriptionError(f"two devices are called '{name}'; give each its own 'name'")
            sweeps = [cut_to_band(read(path), device.band) for path in paths]
            if calibration is not None:
                network = calibration.correct(sweeps, port=device.port)
            elif device.port is not None:
                network = select_ports(average(sweeps).network, [device.port])
            else:
                network = average(sweeps).network
            self.corrected[name] = network
            self._add_network(name, "", network)
            if device.model is None:
                section = measurement_section(name, network)
            else:
                found = compare(
                    device.model, network, limit=device.limit, magnitude=device.magnitude
                )
                self.comparisons[name] = found
                self._add_network(name, ".design", found.expected)
                section = comparison_section(name, found)
        section.notes = notes
        treatment = "Taken as already corrected." if calibration is None else ""
        section.blocks[:0] = [text for text in (device.description, treatment) if text]
        self.device_sections.append(section)


def run_job(path: PathLike, output: PathLike) -> JobResult:
    """Run a job description, and write its Touchstone files and `report.html` to a folder."""
    from mwcal.report.page import format_report

    path, output = Path(path), Path(output)
    with recording_inputs() as inputs:
        with located(path):
            origin = origin_of(path)
            job = _Job.from_table(read_description(path), origin)
            run = _Run(job, origin, output)
            for number, device in enumerate(job.devices):
                with located(f"devices.{number}"):
                    run.add_device(device)
        report = output / "report.html"
        sections = run.device_sections + run.calibration_sections
        run.files[report] = format_report(job.title or path.stem, sections, shorten(inputs))
        write_files(run.files)
    return JobResult(run.corrected, run.comparisons, report, tuple(run.files))
