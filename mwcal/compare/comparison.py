"""Comparing a measurement with a model or with other data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import skrf

from mwcal.compare.pairing import overlap, pair
from mwcal.compare.residuals import Residuals
from mwcal.errors import InputError, collecting_warnings
from mwcal.models import Model
from mwcal.models.data import as_model
from mwcal.networks.arrays import parameter_indices


@dataclass(frozen=True, eq=False)
class Comparison:
    """Both sides on the measured frequencies, their residuals and the verdict."""

    expected: skrf.Network
    measured: skrf.Network
    parameters: Mapping[str, Residuals]
    limit: float | None
    magnitude_only: bool
    #: What was interpolated, cut or renormalised on the way.
    notes: tuple[str, ...]

    @property
    def agrees(self) -> bool | None:
        """None where there is nothing to judge by."""
        if self.limit is None:
            return None
        return all(bool(r.error.max() <= self.limit) for r in self.parameters.values())

    @property
    def verdict(self) -> str:
        """The result in one sentence."""
        name, worst = max(self.parameters.items(), key=lambda item: item[1].error.max())
        kind = "magnitude" if self.magnitude_only else "complex"
        largest = f"the largest {kind} difference is {worst.error.max():.3g} ({name})"
        if self.agrees is None:
            return f"No verdict without a limit or an uncertainty: {largest}."
        if self.agrees:
            return f"Agrees: {largest}, within the limit of {self.limit:g}."
        return f"Does not agree: {largest}, over the limit of {self.limit:g}."

    def summary(self) -> dict[str, Any]:
        """What `mwcal compare --json` prints."""
        return {
            "agrees": self.agrees,
            "verdict": self.verdict,
            "limit": self.limit,
            "magnitude_only": self.magnitude_only,
            "points": len(self.measured),
            "parameters": {name: r.summary() for name, r in self.parameters.items()},
            "notes": list(self.notes),
        }


def compare(
    expected: Model | skrf.Network,
    measured: skrf.Network,
    *,
    limit: float | None = None,
    magnitude: bool = False,
) -> Comparison:
    """Compare at the measured frequencies; the measurement itself is never interpolated.

    `limit` bounds |measured - expected| at every point, or with `magnitude` the difference of
    the magnitudes.
    """
    if limit is not None and not (math.isfinite(limit) and limit >= 0):
        raise InputError(f"the limit is a linear difference such as 0.02, not {limit}")
    model = as_model(expected)
    with collecting_warnings() as notes:
        measured = overlap(model, measured)
        design, measured = pair(model.network(measured.f), measured)
    parameters = {
        name: Residuals(measured.f, design.s[:, row, column], measured.s[:, row, column], magnitude)
        for name, (row, column) in parameter_indices(measured.nports).items()
    }
    return Comparison(design, measured, parameters, limit, magnitude, tuple(notes))
