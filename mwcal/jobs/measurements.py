"""A data file together with the files of uncertainty beside it."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import skrf

from mwcal.errors import located, warn
from mwcal.io import read
from mwcal.io.files import PathLike, write_files
from mwcal.io.formats import format_network
from mwcal.io.text import read_text
from mwcal.io.uncertainty_table import format_uncertainty_table, parse_uncertainty_table
from mwcal.jobs.stored import format_stored, opened
from mwcal.networks.build import derived
from mwcal.networks.grid import same_grid
from mwcal.uncertainty import Uncertain, UncertainNetwork

TABLE_ENDING, INFLUENCES_ENDING = ".uncertainty.csv", ".influences.zip"
_INFLUENCES = "mwcal influences"
_MOST_INFLUENCE_BYTES = 100e6
_NOT_INCLUDED = "Not included in the uncertainty: "
_DOF = "Fewest effective degrees of freedom: "


def uncertain_files(result: UncertainNetwork, path: Path) -> dict[Path, bytes]:
    """The bytes of all that `write_uncertain` writes."""
    network, s = result.network, result.s
    if not s.components:
        return {path: format_network(network, path)}
    old = (network.comments or "").splitlines()
    comments = [line for line in old if not line.startswith((_NOT_INCLUDED, _DOF))]
    if s.not_included:
        comments.append(_NOT_INCLUDED + "; ".join(s.not_included))
    if np.isfinite(fewest := s.dof.min()):
        comments.append(f"{_DOF}{fewest:.3g}")
    commented = derived(network, network.f, network.s, network.z0)
    commented.comments = "\n".join(comments)
    files = {
        path: format_network(commented, path),
        path.with_suffix(TABLE_ENDING): format_uncertainty_table(network, s.covariance),
    }
    if len(s.components) * s.value.size * 8 > _MOST_INFLUENCE_BYTES:
        warn(f"{path}: the budget is too large to store, so only the table of uncertainties is")
        return files
    short = Uncertain(s.value, {i: x.astype(np.complex64) for i, x in s.components.items()})
    stored = format_stored(_INFLUENCES, {}, {"s": short}, {"covariance": s.covariance})
    return files | {path.with_suffix(INFLUENCES_ENDING): stored}


def write_uncertain(result: UncertainNetwork, path: PathLike) -> None:
    """Write OUT.sNp and, where there is any uncertainty, OUT.uncertainty.csv and
    OUT.influences.zip. The last keeps the budget and the correlations that the table cannot."""
    write_files(uncertain_files(result, Path(path)))


def read_uncertain(path: PathLike) -> UncertainNetwork:
    """A data file with the uncertainty that it holds, or that is stored beside it."""
    path = Path(path)
    network, table = read(path), path.with_suffix(TABLE_ENDING)
    if not table.is_file():
        return UncertainNetwork.of(network)
    with located(table):
        rows = [row for row in csv.reader(read_text(table).splitlines()) if row]
        frequency, values, covariance = parse_uncertainty_table(rows)
    alike = same_grid(frequency, network.f) and values.shape == network.s.shape
    if not (alike and np.allclose(values, network.s, 1e-4, 1e-6)):
        warn(f"{table} holds other values than {path.name}, so its uncertainty is not used")
        return UncertainNetwork.of(network)
    dof = re.fullmatch(r"[\d.]+(e\+\d+)?", _comment(network, _DOF))
    s = _influences(path.with_suffix(INFLUENCES_ENDING), values, covariance)
    s = s or Uncertain.from_covariance(
        network.s, covariance, f"table of {path.stem}", dof=float(dof[0]) if dof else np.inf
    )
    missing = tuple(filter(None, _comment(network, _NOT_INCLUDED).split("; ")))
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
