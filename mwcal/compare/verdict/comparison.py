"""Comparing a measurement with a model or with other data."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import skrf

from mwcal.compare.pairing import (
    design_with_tolerances,
    error_bounds,
    overlap,
    pair,
    present_entries,
    subtract,
)
from mwcal.compare.verdict import alignment
from mwcal.compare.verdict.agreement import Agreement, judge_complex, judge_magnitudes, spans_plane
from mwcal.compare.verdict.masks import Mask, MaskLike, MaskResult, as_masks
from mwcal.compare.verdict.pooling import with_pooled_scatter
from mwcal.compare.verdict.residuals import Residuals
from mwcal.errors import InputError, collecting_warnings, warn
from mwcal.models import Model
from mwcal.models.data import as_model
from mwcal.networks.arrays import parameter_indices
from mwcal.networks.build import require_complete, require_phase
from mwcal.networks.grid import runs
from mwcal.uncertainty import Uncertain, UncertainNetwork
from mwcal.uncertainty.coverage import interval_factor, longest_axis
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
        absent = () if self.measured.s.components else ("all errors of the measurement",)
        return tuple(
            dict.fromkeys(absent + self.measured.s.not_included + self.expected.s.not_included)
        )

    @property
    def p_value(self) -> float | None:
        """The chance that a part made to its design would look at least this bad."""
        return None if self._agreement is None else self._agreement.p_value

    @property
    def consistent(self) -> bool | None:
        """Whether the uncertainty explains the differences; None where it cannot say."""
        if self._agreement is None:
            return None
        complete = all(r.normalised_error is not None for r in self.parameters.values())
        return self._agreement.agrees and (complete or None)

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
        name, worst = max(self.parameters.items(), key=lambda item: item[1].error.max())
        kind = "magnitude" if self.magnitude_only else "complex"
        text = f"the largest {kind} difference is {worst.error.max():.3g} ({name})"
        if self.limit is not None:
            within = worst.error.max() <= self.limit
            text += f", {'within' if within else 'over'} the limit of {self.limit:g}"
        for result in self.masks:
            text += f"; {result.mask} {'holds' if result.passes else 'is broken'}"
            text += ", by less than the uncertainty" * result.marginal
        opening = {True: "Agrees", False: "Does not agree", None: "No verdict"}[self.agrees]
        return f"{opening}: {text}.{self._by_uncertainty()}"

    def _by_uncertainty(self) -> str:
        if self._agreement is None:
            return " There is no limit, and no uncertainty to judge by." * (self.agrees is None)
        level = f"{100 * self._agreement.level:g} %"
        if self._agreement.agrees:
            unjudged = [name for name, r in self.parameters.items() if r.normalised_error is None]
            gap = f", but {', '.join(unjudged)} have none" * bool(unjudged)
            errors = {n: r.normalised_error for n, r in self.parameters.items()}
            if wide := [n for n, x in errors.items() if x is not None and np.mean(x > 1) > 0.5]:
                gap += f"; narrowly, as most points of {', '.join(wide)} are outside their ellipses"
            return f" The uncertainty explains the differences at {level}{gap}."
        places = [
            f"{name} at {_bands_text(r.disagreeing_bands)}"
            for name, r in self.parameters.items()
            if r.disagreeing_bands
        ]
        caveat = " It leaves out some sources of error." * bool(self.not_included)
        return f" The uncertainty does not explain {', '.join(places[:4])}, at {level}.{caveat}"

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
    return False if False in verdicts else True if verdicts == {True} else None


def _bands_text(bands: Sequence[tuple[float, float]]) -> str:
    widest = max(bands, key=lambda band: band[1] - band[0])
    text = " to ".join(dict.fromkeys(show(edge, "frequency", 4) for edge in widest))
    return text + " and elsewhere" * (len(bands) > 1)


def judge(
    measured: Uncertain, expected: Uncertain, bounds: Iterable[float], level: float, magnitude: bool
) -> Agreement | None:
    """The verdict by uncertainty, on the parameters that have enough of one."""
    measured, expected = with_pooled_scatter(measured), with_pooled_scatter(expected)
    judged = spans_plane(subtract(measured, expected).covariance)
    # Tolerances alone are no yardstick: they allow the measurement no error at all.
    stated = any(influence.correlation != "full" for influence in expected.components)
    judged &= (judged.mean(axis=0) >= 0.5) & (stated or bool(measured.components))
    if not judged.any():
        if measured.components:
            warn("the uncertainty is too incomplete to judge by; specify the bench's noise")
        return None

    def forgiving(bound: float) -> Agreement:
        if magnitude:
            return judge_magnitudes(measured, expected, judged, level, bound)
        return judge_complex(subtract(measured, expected), judged, level, bound)

    agreement = forgiving(0)
    if agreement.agrees:
        return agreement
    # A solver's estimate is cautious, and could hide a real fault until it has been tightened.
    for bound in bounds:
        agreement = forgiving(bound)
        if not agreement.agrees:
            return agreement
    warn(
        f"the two agree only if the design's own numerical error, up to {bound:.1g}, is forgiven; "
        "a fault that small cannot be ruled out"
    )
    return agreement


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


def _check_mask(
    mask: Mask,
    expected: UncertainNetwork,
    measured: UncertainNetwork,
    magnitude: bool,
    level: float,
) -> MaskResult:
    f, m, e = measured.network.f, measured.s.value, expected.s.value
    if not present_entries(measured.network)[mask._select(f, m)[1]]:
        require_complete(measured)
    margin = mask._margin(f, m, abs(m) - abs(e) if magnitude else m - e)
    s = measured.s[:, *mask._select(f, m)[1]]
    slack = interval_factor(s.dof, level) * longest_axis(s.covariance)
    return MaskResult(mask, margin, bool((margin + slack).min() >= 0 > (margin - slack).min()))


def compare(
    expected: Model | skrf.Network | UncertainNetwork,
    measured: skrf.Network | UncertainNetwork,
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
    require_phase(() if magnitude else (expected, measured))
    require_complete((expected, measured) if align else ())
    model, delays = as_model(expected), None
    with collecting_warnings() as notes:
        found = overlap(model, UncertainNetwork.of(measured))
        f = found.network.f
        solution = model._terminated(f)
        nominal = model._simulation(f, solution).network
        design, found = pair(design_with_tolerances(model, nominal), found)
        if align:
            cutoffs = np.array([port.cutoff for port in solution.ports[: found.network.nports]])
            design, found, fitted = alignment.align(design, found, cutoffs)
            delays = tuple(fitted.tolist())
            shown = " and ".join(show(delay, "time", 5) for delay in delays)
            warn(
                f"the reference planes were aligned, by taking {shown} one way off the measurement"
            )
        agreement = judge(found.s, design.s, error_bounds(model, f, solution), level, magnitude)
        results = tuple(
            _check_mask(mask, design, found, magnitude, level) for mask in as_masks(masks)
        )
    e, m = design.s.value, found.s.value
    parameters = {
        name: _with_verdict(Residuals(f, e[:, *at], m[:, *at], magnitude), agreement, *at)
        for name, at in parameter_indices(found.network.nports).items()
        if present_entries(found.network)[at]
    }
    return Comparison(
        design, found, parameters, limit, magnitude, results, delays, tuple(notes), agreement
    )
