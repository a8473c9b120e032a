"""Data from one format to another, and to pandas."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import skrf

from mwcal.io.files import PathLike, recording_inputs, write_files
from mwcal.io.sidecars import read_uncertain, uncertain_files
from mwcal.io.tables.uncertainty_writer import deviations
from mwcal.networks.arrays import decibels, parameter_indices
from mwcal.networks.build import absent_parameters, has_phase
from mwcal.uncertainty import UncertainNetwork

if TYPE_CHECKING:
    import pandas as pd


def convert(
    source: PathLike,
    target: PathLike,
    *,
    form: str = "RI",
    version: int | None = None,
    **options: Any,
) -> tuple[Path, ...]:
    """Write a file's data in the format that `target` ends in, and give the files written.

    Comments, noise data and uncertainty are kept. `options` are those of `mwcal.read`.
    """
    target = Path(target)
    with recording_inputs() as inputs:
        files = uncertain_files(read_uncertain(source, **options), target, form, version)
        # From x.s2p to x.csv, the files of uncertainty beside the one already serve the other.
        files = {p: x for p, x in files.items() if p == target or p.resolve() not in inputs}
        write_files(files)
    return tuple(files)


def to_dataframe(data: skrf.Network | UncertainNetwork) -> "pd.DataFrame":
    """A tidy table, with one row for each frequency and parameter. What is not known is NaN."""
    import pandas as pd

    found = UncertainNetwork.of(data)
    network, absent = found.network, absent_parameters(found.network)
    indices = {k: at for k, at in parameter_indices(network.nports).items() if k not in absent}
    s, known = network.s, 1.0 if has_phase(network) else np.nan
    columns = {"re": s.real * known, "im": s.imag * known, "magnitude": abs(s), "db": decibels(s)}
    columns["phase_deg"] = np.angle(s, deg=True) * known
    if found.s.components:
        u_re, u_im, correlation = deviations(found.s.covariance)
        parts = {"u_re": u_re, "u_im": u_im, "correlation": correlation}
        columns |= parts if has_phase(network) else {"u_magnitude": u_re}
    rows, places = np.array(list(indices.values())).T
    return pd.DataFrame(
        {
            "frequency_hz": np.repeat(network.f, len(indices)),
            "parameter": list(indices) * len(network),
            **{name: values[:, rows, places].ravel() for name, values in columns.items()},
        }
    )
