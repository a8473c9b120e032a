"""Instruments from their descriptions, and their readings to and from files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from mwcal.descriptions.models import build_kind, origin_of
from mwcal.descriptions.paths import expand, find_description
from mwcal.errors import FileError, InputError, located
from mwcal.instruments import (
    BackToBack,
    MatchCheck,
    MatchingChecker,
    Reflectometer,
    ScalarReadings,
    ScalarReflectometer,
    ScalarResult,
    SlidingShort,
    SlottedLine,
)
from mwcal.instruments.instrument import Device
from mwcal.instruments.reduced import Reduced
from mwcal.io.files import PathLike, write_files
from mwcal.io.formats import format_network
from mwcal.io.sidecars import read_uncertain, uncertain_files
from mwcal.io.tables.table import format_table
from mwcal.io.toml import read_description
from mwcal.jobs import readings as tables
from mwcal.networks.build import SIMULATED_COMMENT
from mwcal.networks.grid import as_hertz
from mwcal.uncertainty import UncertainNetwork
from mwcal.uncertainty.network import mean_of_sweeps

AnyInstrument: TypeAlias = (
    Reflectometer | ScalarReflectometer | SlottedLine | MatchingChecker | SlidingShort | BackToBack
)
INSTRUMENT_KINDS: dict[str, type[AnyInstrument]] = {
    "reflectometer": Reflectometer,
    "scalar-reflectometer": ScalarReflectometer,
    "slotted-line": SlottedLine,
    "matching-checker": MatchingChecker,
    "sliding-short": SlidingShort,
    "back-to-back": BackToBack,
}
Paths: TypeAlias = PathLike | Sequence[PathLike]


def load_instrument(path: PathLike) -> AnyInstrument:
    """The instrument in a TOML description, or a ready one by its bare name."""
    found = find_description(path, "instruments")
    with located(found):
        table = {"name": found.stem} | read_description(found)
        instrument: AnyInstrument = build_kind(INSTRUMENT_KINDS, table, origin_of(found))
        return instrument


def predicted_files(
    instrument: AnyInstrument, device: Device, output: Path, short: Path | None, seed: int
) -> tuple[dict[Path, bytes], list[float]]:
    """The bytes of all that `predict_files` writes, and the frequencies."""
    if isinstance(instrument, SlottedLine):
        scans = instrument.predict(device, seed=seed)
        hertz = [scan.frequency or 0.0 for scan in scans]
        files = {output: tables.format_probe_readings(scans, output)}
        if short == output:
            raise FileError(f"{short}: the short's scan needs a file of its own")
        if short is not None:
            shorts = instrument.predict("short", hertz, seed=seed)
            files[short] = tables.format_probe_readings(shorts, short)
        return files, hertz
    _refuse_short(short)
    if isinstance(instrument, SlidingShort | BackToBack):
        sweeps = instrument.predict(device, seed=seed)
        return tables.slid_files(sweeps, instrument.positions or (), output), list(sweeps[0].f)
    found = instrument.predict(device, seed=seed)
    if isinstance(instrument, MatchingChecker) and output.suffix.lower() in tables.TABLE_ENDINGS:
        assert not isinstance(found, ScalarReadings)
        found = ScalarReadings(found.f, abs(found.s[:, 0, 0]), simulated=True)
    if isinstance(found, ScalarReadings):
        hertz = np.asarray(found.frequency).tolist()
        return {output: tables.format_scalar_readings(found, output)}, hertz
    return {output: format_network(found, output)}, list(found.f)


def predict_files(
    instrument: AnyInstrument,
    device: Device,
    output: PathLike,
    *,
    short: PathLike | None = None,
    seed: int = 0,
) -> list[Path]:
    """Write the simulated readings that `reduce_files` reads, and give their paths.

    A slotted line also writes its scans of a short, if `short` names a file for them.
    """
    short_path = None if short is None else Path(short)
    files, _ = predicted_files(instrument, device, Path(output), short_path, seed)
    write_files(files)
    return list(files)


def _refuse_short(short: object) -> None:
    if short:
        raise InputError("a scan of a short is for a slotted line only")


def reduce_files(
    instrument: AnyInstrument, readings: Paths, *, short: Paths | None = None, **options: Any
) -> Reduced:
    """What the instrument makes of the readings in files, patterns or folders.

    `short` holds a slotted line's scans of a short. A matching checker gives its verdict, or
    without a limit the device, for which it needs readings with a phase. The options are
    those of `mwcal.read`.
    """
    paths = expand(readings)
    if not paths:
        raise InputError("there are no readings")
    place = str(paths[0]) if len(paths) == 1 else f"{paths[0]} and {len(paths) - 1} more"
    if isinstance(instrument, SlottedLine):
        loads, shorts = (
            [item for path in group for item in tables.read_probe_readings(path, **options)]
            for group in (paths, expand(short or []))
        )
        with located(place):
            return instrument.reduce(loads, shorts or None)
    _refuse_short(short)
    hertz = None if instrument.frequency is None else as_hertz(instrument.frequency)
    if isinstance(instrument, SlidingShort | BackToBack):
        ports = 2 if isinstance(instrument, BackToBack) else 1
        sweeps, positions = tables.read_slid_sweeps(paths, ports, hertz, **options)
        with located(place):
            return instrument.reduce(sweeps, positions)
    is_table = paths[0].suffix.lower() in tables.TABLE_ENDINGS
    if not isinstance(instrument, Reflectometer) and is_table:
        if len(paths) > 1:
            raise FileError(f"{paths[1]}: put all the magnitudes of one device in one table")
        magnitudes = tables.read_scalar_readings(paths[0], hertz, **options)
        with located(place):
            if isinstance(instrument, MatchingChecker):
                return instrument.check(magnitudes)
            return instrument.reduce(magnitudes)
    if isinstance(instrument, ScalarReflectometer):
        raise FileError(f"{place}: give a table with the columns frequency_ghz, reading and short")
    repeats = [read_uncertain(path, **options) for path in paths]
    with located(place):
        if isinstance(instrument, MatchingChecker) and (
            instrument.vswr_limit or instrument.return_loss_limit
        ):
            return instrument.check(mean_of_sweeps(repeats).network)
        return instrument.reduce(repeats)


def reduced_files(result: Reduced, path: Path) -> dict[Path, bytes]:
    """The bytes of all that `write_reduced` writes."""
    if not isinstance(result, ScalarResult | MatchCheck):
        return uncertain_files(
            result if isinstance(result, UncertainNetwork) else result.measured, path
        )
    if path.suffix.lower() not in tables.TABLE_ENDINGS:
        raise FileError(f"{path}: the result has no phase; name a table, such as {path.stem}.csv")
    comments = [SIMULATED_COMMENT] * result.simulated
    if isinstance(result, MatchCheck):
        comments.append(f"Limit {result.limit:.6g} with a guard band of {result.guard_band:.3g}.")
        columns = {"reading": result.reading, "verdict": np.array(result.verdicts)}
    else:
        columns = {
            "S11 magnitude": result.magnitude.value,
            "S11 u_mag": result.magnitude.deviation,
            "least": result.bounds.low,
            "most": result.bounds.high,
        }
    return {path: format_table({"frequency_hz": result.frequency} | columns, path, comments)}


def write_reduced(result: Reduced, path: PathLike) -> None:
    """Write S-parameters with their uncertainty, or a table where the result has no phase."""
    write_files(reduced_files(result, Path(path)))
