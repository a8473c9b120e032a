"""What a file of network data holds, and whether it is passive and reciprocal."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import skrf

from mwcal.descriptions.paths import expand
from mwcal.errors import InputError, collecting_warnings
from mwcal.io.files import PathLike
from mwcal.io.formats import read_dataset
from mwcal.io.options import ReadOptions
from mwcal.io.sidecars import with_uncertainty
from mwcal.networks.build import absent_parameters, has_phase, is_modal, is_simulated
from mwcal.networks.reference import describe_reference


@dataclass(frozen=True)
class FileInfo:
    """The facts of one file. `passive` and `reciprocal` are None where the data cannot say."""

    format: str
    ports: int
    points: int
    start_hz: float
    stop_hz: float
    reference: str
    modal: bool
    simulated: bool
    magnitude_only: bool
    absent: tuple[str, ...]
    noise_points: int
    has_uncertainty: bool
    #: The largest singular value of S; without phases, the largest norm of a column.
    max_gain: float
    max_gain_frequency_hz: float
    passive: bool | None
    #: The largest |Sij - Sji|.
    max_asymmetry: float | None
    reciprocal: bool | None
    comments: tuple[str, ...]
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """What `mwcal info --json` prints."""
        return asdict(self)


def file_info(path: PathLike, *, tolerance: float = 0.01, **options: Any) -> FileInfo:
    """Describe a file. `tolerance` is the gain and the asymmetry that noise may explain."""
    if not tolerance >= 0:
        raise InputError(f"the tolerance is a linear size such as 0.01, not {tolerance}")
    with collecting_warnings() as notes:
        dataset = read_dataset(path, ReadOptions(**options))
        uncertain = bool(with_uncertainty(dataset, Path(path)).s.components)
    network = dataset.network
    s, ports, absent = network.s, network.nports, tuple(absent_parameters(network))
    if network.z0.imag.any() and (network.z0.real > 0).all() and network.s_def != "power":
        # Only power waves show passivity in a complex reference.
        s = skrf.network.s2s(s, network.z0, "power", network.s_def)
    exact = not absent and (has_phase(network) or ports == 1)
    gain = np.linalg.norm(s, 2, axis=(1, 2)) if exact else np.linalg.norm(s, axis=1).max(axis=1)
    asymmetry = None if ports == 1 or absent else float(abs(s - s.swapaxes(1, 2)).max())

    def verdict(excess: float) -> bool | None:
        return False if excess > tolerance else exact or None

    return FileInfo(
        format=dataset.kind,
        ports=ports,
        points=len(network),
        start_hz=float(network.f[0]),
        stop_hz=float(network.f[-1]),
        reference=describe_reference(network.z0),
        modal=is_modal(network),
        simulated=is_simulated(network),
        magnitude_only=not has_phase(network),
        absent=absent,
        noise_points=len(network.noise_freq) if network.noisy else 0,
        has_uncertainty=uncertain,
        max_gain=float(gain.max()),
        max_gain_frequency_hz=float(network.f[gain.argmax()]),
        passive=verdict(gain.max() - 1),
        max_asymmetry=asymmetry,
        reciprocal=None if asymmetry is None else verdict(asymmetry),
        comments=tuple((network.comments or "").splitlines()),
        notes=tuple(notes),
    )


def folder_info(
    names: PathLike | Sequence[PathLike], *, tolerance: float = 0.01, **options: Any
) -> dict[Path, FileInfo | InputError]:
    """Describe the files of folders and patterns. One that is refused gives its error."""
    ReadOptions(**options)
    found: dict[Path, FileInfo | InputError] = {}
    for path in expand(names):
        try:
            found[path] = file_info(path, tolerance=tolerance, **options)
        except InputError as error:
            found[path] = error
    return found
