"""Comparing a measurement with a model or with other data."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mwcal.compare.pairing import overlap, pair
from mwcal.compare.verdict import alignment
from mwcal.compare.verdict.agreement import Agreement, judge
from mwcal.compare.verdict.allowances import error_bounds, with_curvature
from mwcal.compare.verdict.masks import MaskLike, MaskResult, as_masks, check_mask
from mwcal.compare.verdict.residuals import Residuals
from mwcal.compare.verdict.wording import verdict_text
from mwcal.errors import InputError, collecting_warnings, warn
from mwcal.measurement.network import Data, UncertainNetwork, as_measurement, to_uncertain_network
from mwcal.models import Model
from mwcal.models.data import as_model
from mwcal.models.model import respond
from mwcal.networks.grid import runs
from mwcal.uncertainty.coverage import interval_factor
from mwcal.units import show


@dataclass(frozen=True, eq=False)
class Comparison:
    """Both sides on the measured frequencies, their residuals and the verdict."""

    expected: UncertainNetwork
    measured: UncertainNetwork
    parameters: Mapping[str, Residuals]
    limit: float | None
    magnitude_only: bool
    masks: tuple[MaskResult, ...]
    #: The one-way delay in seconds that alignment took off each port of the measurement.
    delays: tuple[float, ...] | None
    #: What was interpolated, cut or renormalised on the way.
    notes: tuple[str, ...]
    _agreement: Agreement | None

    @property
    def not_included(self) -> tuple[str, ...]:
        """The sources of error that the uncertainty is known to leave out."""
        sources = [*self.measured.s.not_included, *self.expected.s.not_included]
        if not self.measured.s.components:
            sources.insert(0, "all errors of the measurement")
        return tuple(dict.fromkeys(sources))

    @property
    def p_value(self) -> float | None:
        """The chance that a part made to its design would look at least this bad."""
        return None if self._agreement is None else self._agreement.p_value

    @property
    def consistent(self) -> bool | None:
        """Whether the uncertainty explains the differences; None where it cannot say."""
        if self._agreement is None:
            return None
        if not self._agreement.agrees:
            return False
        all_judged = all(r.normalised_error is not None for r in self.parameters.values())
        return True if all_judged else None

    @property
    def agrees(self) -> bool | None:
        """By the limit and the masks where there are any, and otherwise by the uncertainty."""
        checks = [result.passes for result in self.masks]
        if self.limit is not None:
            checks += [bool(r.error.max() <= self.limit) for r in self.parameters.values()]
        return all(checks) if checks else self.consistent

    @property
    def verdict(self) -> str:
        """The result in words."""
        return verdict_text(self, self._agreement)

    def summary(self) -> dict[str, Any]:
        """What `mwcal compare --json` prints."""
        return {
            "agrees": self.agrees,
            "verdict": self.verdict,
            "consistent": self.consistent,
            "p_value": self.p_value,
            "limit": self.limit,
            "magnitude_only": self.magnitude_only,
            "points": len(self.measured.network),
            "parameters": {name: r.summary() for name, r in self.parameters.items()},
            "masks": [
                {"mask": str(r.mask), "passes": r.passes, "margin": float(r.margin.min())}
                for r in self.masks
            ],
            "delays_s": self.delays,
            "not_included": list(self.not_included),
            "notes": list(self.notes),
        }


def all_agree(comparisons: Iterable[Comparison]) -> bool | None:
    """False if any disagrees, True if all agree, and otherwise None."""
    verdicts = {comparison.agrees for comparison in comparisons}
    if False in verdicts:
        return False
    return True if verdicts == {True} else None


def _with_verdict(
    residuals: Residuals, agreement: Agreement | None, row: int, column: int
) -> Residuals:
    if agreement is None or np.isnan(agreement.tail[:, row, column]).all():
        return residuals
    normalised, f = agreement.normalised_error[:, row, column], residuals.frequency
    decisive = agreement.tail[:, row, column] < agreement.threshold
    bands = [run for run in runs(normalised > 1) if decisive[run].any()]
    edges = tuple((float(f[run.start]), float(f[run.stop - 1])) for run in bands)
    return replace(residuals, normalised_error=normalised, disagreeing_bands=edges)


def compare(
    expected: Model | Data,
    measured: Data,
    *,
    limit: float | None = None,
    magnitude: bool = False,
    masks: MaskLike | Sequence[MaskLike] = (),
    align: bool = False,
    level: float = 0.95,
) -> Comparison:
    """Compare at the measured frequencies; the measurement itself is never interpolated.

    `limit` bounds |measured - expected| at every point, or with `magnitude` the difference of
    the magnitudes. `align` first fits a delay at each port. Without a limit or masks the
    verdict is by both sides' uncertainty, and raises a false alarm at most 1 - `level` of the time.
    """
    if limit is not None and not (math.isfinite(limit) and limit >= 0):
        raise InputError(f"the limit is a linear difference such as 0.02, not {limit}")
    interval_factor(1, level)
    if align and magnitude:
        raise InputError(
            "aligning the reference planes changes no magnitude; choose one of the two"
        )
    model, found, delays = as_model(expected), as_measurement(measured), None
    if not magnitude:
        found.require_phase()
    with collecting_warnings() as notes:
        found = overlap(model, found)
        response = respond(model, found.frequency, uncertain=True)
        if not magnitude:
            response.measurement.require_phase()
        design, found = pair(with_curvature(model, response.measurement), found)
        if align:
            design, found, fitted = alignment.align(design, found, response.cutoffs[: found.ports])
            delays = tuple(fitted.tolist())
            shown = " and ".join(show(delay, "time", 5) for delay in delays)
            warn(
                f"the reference planes were aligned, by taking {shown} one way off the measurement"
            )
        agreement = judge(found.s, design.s, error_bounds(model, response), level, magnitude)
        results = tuple(check_mask(x, design, found, magnitude, level) for x in as_masks(masks))
    design_network, found_network = to_uncertain_network(design), to_uncertain_network(found)
    f, e, m = found_network.network.f, design_network.s.value, found_network.s.value
    parameters = {
        name: _with_verdict(Residuals(f, e[:, *at], m[:, *at], magnitude), agreement, *at)
        for name, at in found.parameters.items()
    }
    return Comparison(
        expected=design_network,
        measured=found_network,
        parameters=parameters,
        limit=limit,
        magnitude_only=magnitude,
        masks=results,
        delays=delays,
        notes=tuple(notes),
        _agreement=agreement,
    )
