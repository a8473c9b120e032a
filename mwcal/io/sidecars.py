"""A data file together with the files of uncertainty beside it."""

import re
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import skrf

from mwcal.errors import FileError, collecting_warnings, warn
from mwcal.io.archives.stored import format_stored, opened
from mwcal.io.dataset import Dataset
from mwcal.io.files import PathLike, write_files
from mwcal.io.formats import format_network, read_dataset
from mwcal.io.limits import MAX_ARCHIVE_BYTES
from mwcal.io.options import ReadOptions
from mwcal.io.tables.uncertainty_writer import deviations, format_uncertainty_table
from mwcal.networks.arrays import Real, parameter_indices
from mwcal.networks.build import has_phase
from mwcal.networks.grid import same_grid
from mwcal.uncertainty import Uncertain, UncertainNetwork

TABLE_ENDING, INFLUENCES_ENDING = ".uncertainty.csv", ".influences.zip"
_INFLUENCES = "mwcal influences"
_MOST_INFLUENCE_BYTES = 100e6
_PLAIN = ReadOptions()
_NOT_INCLUDED = "Not included in the uncertainty: "
_DOF = "Fewest effective degrees of freedom: "


def uncertain_files(
    result: UncertainNetwork, path: Path, form: str = "RI", version: int | None = None
) -> dict[Path, bytes]:
    """The bytes of all that `write_uncertain` writes."""
    network, s = result.network, result.s
    if not s.components:
        if (left := path.with_suffix(TABLE_ENDING)).is_file():
            warn(
                f"{left} is left from an earlier result, and does not describe this one; delete it"
            )
        return {path: format_network(network, path, form=form, version=version)}
    old = (network.comments or "").splitlines()
    comments = [line for line in old if not line.startswith((_NOT_INCLUDED, _DOF))]
    if s.not_included:
        comments.append(_NOT_INCLUDED + "; ".join(s.not_included))
    if np.isfinite(fewest := s.dof.min()):
        comments.append(f"{_DOF}{fewest:.3g}")
    commented = copy(network)
    commented.comments = "\n".join(comments)
    if not has_phase(network):
        # The table of real and imaginary parts would invent a phase.
        radial = deviations(s.covariance)[0]
        return {path: format_network(commented, path, form=form, u_magnitude=radial)}
    files = {
        path: format_network(commented, path, form=form, version=version),
        path.with_suffix(TABLE_ENDING): format_uncertainty_table(network, s.covariance),
    }
    if len(s.components) * s.value.size * 8 > _MOST_INFLUENCE_BYTES:
        warn(f"{path}: the budget is too large to store, so only the table of uncertainties is")
        return files
    short = Uncertain(s.value, {i: x.astype(np.complex64) for i, x in s.components.items()})
    stored = format_stored(_INFLUENCES, {}, {"s": short}, {"covariance": s.covariance})
    return files | {path.with_suffix(INFLUENCES_ENDING): stored}


def write_uncertain(
    result: UncertainNetwork, path: PathLike, *, form: str = "RI", version: int | None = None
) -> None:
    """Write OUT as `mwcal.write` does and, where there is any uncertainty, OUT.uncertainty.csv and
    OUT.influences.zip. The last keeps the budget and the correlations that the table cannot."""
    write_files(uncertain_files(result, Path(path), form, version))


def read_uncertain(path: PathLike, **options: Any) -> UncertainNetwork:
    """A data file with the uncertainty that it holds, or that is stored beside it.

    The options are those of `mwcal.read`.
    """
    if Path(path).suffix.lower() == ".toml":
        raise FileError(
            f"{path}: this is a description, where data are needed; the design comes first"
        )
    return with_uncertainty(read_dataset(path, ReadOptions(**options)), Path(path))


def with_uncertainty(dataset: Dataset, path: Path) -> UncertainNetwork:
    """The dataset read from `path`, with its own uncertainty or else that of the files beside."""
    network = dataset.network
    if dataset.covariance is not None:
        if path.name.endswith(TABLE_ENDING):
            # The table has no references, marks or budget; the file that it stands beside has.
            owner = path.with_suffix("").with_suffix(f".s{network.nports}p")
            if owner.is_file() and _alike(network, (found := read_dataset(owner, _PLAIN)).network):
                return _combined(found.network, dataset.covariance, owner)
        return _combined(network, dataset.covariance, path)
    table = path.with_suffix(TABLE_ENDING)
    if not table.is_file():
        return UncertainNetwork.of(network)
    with collecting_warnings(pass_on=False):
        beside = read_dataset(table, _PLAIN)
    if beside.covariance is None:
        raise FileError(f"{table}: the columns of uncertainty are missing; mend or delete it")
    if not _alike(beside.network, network):
        warn(f"{table} holds other values than {path.name}, so its uncertainty is not used")
        return UncertainNetwork.of(network)
    return _combined(network, beside.covariance, path)


def _alike(first: skrf.Network, second: skrf.Network) -> bool:
    same_shape = same_grid(first.f, second.f) and first.s.shape == second.s.shape
    return same_shape and np.allclose(first.s, second.s, 1e-4, 1e-6)


def _without_gaps(covariance: Real, path: Path) -> tuple[Real, list[str]]:
    """A value that lacks its uncertainty gets the largest of its parameter, never none."""
    gaps = np.asarray(~np.isfinite(covariance).all(axis=(-2, -1)))
    if not gaps.any():
        return covariance, []
    known = np.where(gaps[..., None, None], 0, covariance)
    largest = np.linalg.eigvalsh(known).max(axis=(0, -1))
    if count := (gaps & ~gaps.all(axis=0)).sum():
        warn(
            f"{path}: {count} value(s) have no uncertainty, and get the largest of their parameter"
        )
    bare = [name for name, at in parameter_indices(gaps.shape[1]).items() if gaps[:, *at].all()]
    filled = np.where(gaps[..., None, None], largest[..., None, None] * np.eye(2), known)
    return filled, [f"the errors of {', '.join(bare)}"] * bool(bare)


def _combined(network: skrf.Network, covariance: Real, path: Path) -> UncertainNetwork:
    covariance, bare = _without_gaps(covariance, path)
    if not covariance.any():
        return UncertainNetwork.of(network)
    if 32 * network.nports**4 * len(network) > MAX_ARCHIVE_BYTES:
        raise FileError(f"{path}: the uncertainty of so many ports and points is too large to hold")
    dof = re.fullmatch(r"[1-9]\d*(\.\d+)?(e\+\d+)?", _comment(network, _DOF))
    s = _influences(path.with_suffix(INFLUENCES_ENDING), network.s, covariance)
    s = s or Uncertain.from_covariance(
        network.s, covariance, f"table of {path.stem}", dof=float(dof[0]) if dof else np.inf
    )
    missing = tuple(
        dict.fromkeys(filter(None, _comment(network, _NOT_INCLUDED).split("; ") + bare))
    )
    return UncertainNetwork(network, replace(s, value=network.s, not_included=missing))


def _comment(network: skrf.Network, opening: str) -> str:
    lines: list[str] = (network.comments or "").splitlines()
    return next((line.removeprefix(opening) for line in lines if line.startswith(opening)), "")


def _influences(path: Path, values: np.ndarray, covariance: np.ndarray) -> Uncertain | None:
    """The stored budget, unless the table has been edited or rewritten since."""
    if not path.is_file():
        return None
    with opened(path, _INFLUENCES) as (_, uncertain, arrays):
        s, stored = uncertain["s"], arrays["covariance"]
    slack = 1e-4 * abs(covariance).max(axis=(-2, -1), keepdims=True)
    current = s.value.shape == values.shape and np.allclose(s.value, values, 1e-4, 1e-6)
    if not (current and np.all(abs(stored - covariance) <= slack)):
        warn(f"{path} does not match the table of uncertainties beside it, and is not used")
        return None
    components = {influence: shift.astype(complex) for influence, shift in s.components.items()}
    return Uncertain(s.value, components, sampled_covariance=stored)
