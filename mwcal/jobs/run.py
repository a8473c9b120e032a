"""A whole job: calibrate, correct, simulate, compare, report."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mwcal.calibration import Calibration
from mwcal.compare import Comparison, Fit, compare, fit
from mwcal.compare.verdict.comparison import all_agree
from mwcal.descriptions.calibrations import build_calibration, format_calibration, load_calibration
from mwcal.descriptions.job import Device, Job
from mwcal.descriptions.models import format_as_built, origin_of
from mwcal.descriptions.paths import relative_to, shorten
from mwcal.descriptions.sweeps import Files, read_sweeps
from mwcal.errors import DescriptionError, collecting_warnings, located
from mwcal.io.files import PathLike, recording_inputs, write_files
from mwcal.io.sidecars import uncertain_files
from mwcal.io.toml import read_description
from mwcal.networks.build import has_phase
from mwcal.schema.part import Origin
from mwcal.uncertainty import UncertainNetwork
from mwcal.uncertainty.network import mean_of_sweeps


@dataclass(frozen=True, eq=False)
class JobResult:
    """What a job found, by device, and the files that it wrote."""

    corrected: Mapping[str, UncertainNetwork]
    comparisons: Mapping[str, Comparison]
    fits: Mapping[str, Fit]
    report: Path
    files: tuple[Path, ...]

    @property
    def agrees(self) -> bool | None:
        """False if any device disagrees, True if all that were compared agree, else None."""
        return all_agree(self.comparisons.values())

    def summary(self) -> dict[str, Any]:
        """What `mwcal run --json` prints."""
        return {
            "agrees": self.agrees,
            "devices": {name: c.summary() for name, c in self.comparisons.items()},
            "fits": {name: found.summary() for name, found in self.fits.items()},
            "report": str(self.report),
            "files": [str(path) for path in self.files],
        }


class _Run:
    """The state of one job: everything is computed before anything is written."""

    def __init__(self, job: Job, origin: Origin, output: Path) -> None:
        from mwcal.report.blocks import Section

        self.job, self.origin, self.output = job, origin, output
        self.calibrations: dict[str, Calibration] = {}
        self.corrected: dict[str, UncertainNetwork] = {}
        self.comparisons: dict[str, Comparison] = {}
        self.fits: dict[str, Fit] = {}
        self.files: dict[Path, bytes] = {}
        self.device_sections: list[Section] = []
        self.calibration_sections: list[Section] = []

    def _free_path(self, name: str, ending: str) -> Path:
        stem = re.sub(r"[^\w.]+", "-", name).strip("-.")[:100] or "device"
        # By stem, because the files of uncertainty are named after it.
        taken = {
            path.stem.lower() for path in self.files if ending != ".mwcal" or path.suffix == ending
        }
        paths = (
            self.output / f"{stem}{f'-{n}' * (n > 1)}{ending}" for n in range(1, len(taken) + 2)
        )
        return next(path for path in paths if path.stem.lower() not in taken)

    def _add_network(self, name: str, role: str, result: UncertainNetwork) -> None:
        ending = f".s{result.network.nports}p" if has_phase(result.network) else ".csv"
        self.files |= uncertain_files(result, self._free_path(name, role + ending))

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
            section = calibration_section(f"Calibration ({saved.name})", calibration)
            section.notes = notes
            self.calibration_sections.append(section)
        return self.calibrations[key]

    def _measure(self, device: Device, calibration: Calibration | None) -> UncertainNetwork:
        def sweeps(files: Files) -> list[UncertainNetwork]:
            return [sweep.in_band(device.band) for sweep in read_sweeps(self.origin.folder, files)]

        if calibration is not None:
            return calibration.measure(
                sweeps(device.measured),
                port=device.port,
                reverse=None if device.reverse is None else sweeps(device.reverse),
                active=device.active,
                trials=self.job.trials,
                seed=self.job.seed,
            )
        if device.reverse is not None:
            raise DescriptionError("'reverse' needs a one-path calibration")
        each = sweeps(device.measured)
        mean = mean_of_sweeps(each)
        if mean.s.components and not each[0].s.components:
            mean = replace(mean, s=mean.s.plus({}, ["the analyser's own calibration"]))
        return mean if device.port is None else mean.at_ports([device.port])

    def add_device(self, device: Device) -> None:
        from mwcal.report.devices import comparison_section, fit_section, measurement_section

        needs_model = {"limit", "masks", "align", "vary"} & device.model_fields_set
        if device.model is None and needs_model:
            raise DescriptionError(f"'{min(needs_model)}' needs a 'model' to compare with")
        if device.align and device.vary:
            raise DescriptionError(
                "'align' would take out the very error of length that 'vary' looks for; to fit an "
                "unknown delay too, put a line before the model in a chain, and vary its length"
            )
        given = None if device.corrected else device.calibration or self.job.calibration
        calibration = None if given is None else self._calibration(given)
        with collecting_warnings() as notes:
            result = self._measure(device, calibration)
            name = device.name or result.network.name
            if name in self.corrected:
                raise DescriptionError(f"two devices are called '{name}'; give each its own 'name'")
            self.corrected[name] = result
            self._add_network(name, "", result)
            if device.model is None:
                section = measurement_section(name, result)
            else:
                found = self.comparisons[name] = compare(
                    device.model,
                    result,
                    limit=device.limit,
                    magnitude=device.magnitude,
                    masks=device.masks,
                    align=device.align,
                    level=self.job.level,
                )
                self._add_network(name, ".design", UncertainNetwork.of(found.expected.network))
                section = comparison_section(name, found)
        section.notes = notes
        treatment = "Taken as already corrected." if calibration is None else ""
        section.blocks[:0] = [text for text in (device.description, treatment) if text]
        self.device_sections.append(section)
        if device.model is not None and device.vary:
            fitted = fit(device.model, found.measured, device.vary, magnitude=device.magnitude)
            self.fits[name], path = fitted, self._free_path(name, ".as-built.toml")
            self.files[path] = format_as_built(fitted, path)
            self.device_sections.append(fit_section(f"{name}, as built", fitted))


def run_job(path: PathLike, output: PathLike) -> JobResult:
    """Run a job description, and write its Touchstone files and `report.html` to a folder."""
    from mwcal.report.page import format_report

    path, output = Path(path), Path(output)
    with recording_inputs() as inputs:
        with located(path):
            origin = origin_of(path)
            job = Job.from_table(read_description(path), origin)
            run = _Run(job, origin, output)
            for number, device in enumerate(job.devices):
                with located(f"devices.{number}"):
                    run.add_device(device)
        report = output / "report.html"
        sections = run.device_sections + run.calibration_sections
        run.files[report] = format_report(job.title or path.stem, sections, shorten(inputs))
        write_files(run.files)
    return JobResult(run.corrected, run.comparisons, run.fits, report, tuple(run.files))
