"""From a measurement to the dimensions that the part really has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mwcal.compare.fitting.estimates import estimates_with_errors, warn_of_confusion
from mwcal.compare.fitting.result import Fit
from mwcal.compare.fitting.search import Problem, best_fit
from mwcal.compare.fitting.weights import weigher, whitening_of
from mwcal.compare.pairing import pair
from mwcal.compare.verdict.comparison import compare
from mwcal.errors import DescriptionError, InputError, collecting_warnings, warn
from mwcal.estimation.covariance import gain_of
from mwcal.measurement.measurement import Measurement
from mwcal.measurement.network import Data, as_measurement
from mwcal.models import Model
from mwcal.models.model import respond
from mwcal.models.tolerances import RELATIVE_STEP, quantities_at, scale_of
from mwcal.networks.arrays import Array, Complex, Progress, Real
from mwcal.uncertainty import Uncertain
from mwcal.units import Quantity

# Central differences of a numerical solver are good to about this, relative to the largest.
_RESOLUTION = 3e-5


class _Target:
    """The measurement that a model is fitted to, and how a difference from it is weighted."""

    def __init__(self, model: Model, measured: Measurement, magnitude: bool) -> None:
        with collecting_warnings(pass_on=False):
            drawn = respond(model, measured.frequency).measurement
        _, self.measured = pair(drawn, measured)
        if not magnitude:
            drawn.require_phase()
        white = whitening_of(self.measured.s)
        self.weighted, self._magnitude = white is not None, magnitude
        self._weigh = weigher(white, magnitude)
        self._present = np.repeat(self.measured.present.ravel(), 1 if magnitude else 2)
        self.values = self.comparable(self.measured)

    def comparable(self, design: Measurement) -> Complex:
        """S, or its magnitude, on the measurement's ports and in its reference."""
        with collecting_warnings(pass_on=False):
            paired, _ = pair(design, self.measured)
        return np.asarray(abs(paired.s.value) if self._magnitude else paired.s.value, complex)

    def response(self, model: Model) -> Complex:
        """What is compared of a model."""
        with collecting_warnings(pass_on=False):
            return self.comparable(respond(model, self.measured.frequency).measurement)

    def weigh(self, change: Array) -> Real:
        """The weighted residuals, as (point, residual), of a change in what is compared."""
        return self._weigh(change)[:, self._present]

    def slopes(self, model: Model, steps: Mapping[str, float]) -> Real:
        """Of the weighted residuals per SI unit of each value, as (value, point, residual)."""
        with collecting_warnings(pass_on=False):
            design = respond(model, self.measured.frequency).measurement
            sensitivities = model.sensitivities(list(steps), design.frequency, steps=steps)
        slopes = []
        for key, step in steps.items():
            ahead, behind = (
                self.comparable(
                    replace(design, s=Uncertain(design.s.value + x * sensitivities[key]))
                )
                for x in (step, -step)
            )
            slopes.append(self.weigh(ahead - behind) / (2 * step))
        return np.array(slopes)


def fit(
    model: Model,
    measured: Data,
    vary: str | Sequence[str],
    *,
    magnitude: bool = False,
    progress: Progress | None = None,
) -> Fit:
    """Fit the values at the dotted keys in `vary`, starting from the model's own.

    Points are weighted by the measurement's uncertainty, or equally if it has none. The values'
    uncertainty holds the measurement's correlated errors and the other values' tolerances.
    """
    data = as_measurement(measured)
    if not magnitude:
        data.require_phase()
    starts = quantities_at(model, [vary] if isinstance(vary, str) else vary)
    if not starts:
        raise DescriptionError(f"name a key to vary; choose from {', '.join(model.quantities())}")
    keys, scales = list(starts), np.array([scale_of(x) for x in starts.values()])
    lower = np.array([_lower_bound(model, key, x) for key, x in starts.items()])
    with collecting_warnings() as notes:
        target = _Target(model, data, magnitude)
        if target.weigh(target.values).size <= len(keys):
            raise InputError(f"{len(data)} point(s) are too few to fit {len(keys)} value(s)")
        problem = _problem(model, keys, scales, lower, target, progress)
        values = scales * best_fit(problem, np.array(list(starts.values())) / scales)
        best = _built(model, keys, values)
        slopes = target.slopes(best, dict(zip(keys, RELATIVE_STEP * scales, strict=True)))
        comparison = compare(best, target.measured, magnitude=magnitude)
        residuals = target.weigh(target.values - target.response(best))
        gain, undetermined = gain_of(slopes.reshape(len(keys), -1).T * scales, _RESOLUTION)
        gain = (scales[:, None] * gain).reshape(slopes.shape)
        numerical = _numerical_errors(best, target, gain)
        estimates = estimates_with_errors(
            values, gain, residuals, target.weigh, comparison, target.weighted
        )
        spreads = np.where(undetermined, np.inf, estimates.deviation[0])
        warn_of_confusion(keys, undetermined, gain, values / scales <= lower + 1e-6)
        for (key, start), bound, spread in zip(starts.items(), numerical, spreads, strict=True):
            if bound > spread and bound > 1e-7 * abs(start):
                size = Quantity(bound, 0, start.dimension, start.unit).text(2)
                warn(f"the model's own numerical error could move {key} by a further {size}")
    chi_square = float(np.sum(residuals**2) / (residuals.size - len(keys)))
    return Fit(
        design=model,
        model=_built(model, keys, values, np.where(undetermined, 0, spreads)),
        values={
            key: Quantity(value, spread, start.dimension, start.unit)
            for (key, start), value, spread in zip(starts.items(), values, spreads, strict=True)
        },
        estimates=estimates,
        correlation=_correlation(estimates, spreads),
        numerical_error=dict(zip(keys, numerical.tolist(), strict=True)),
        comparison=comparison,
        reduced_chi_square=chi_square if target.weighted else None,
        notes=tuple(notes),
    )


def _built(model: Model, keys: Sequence[str], values: Real, spreads: Real | None = None) -> Model:
    each = zip(keys, values, np.zeros(len(keys)) if spreads is None else spreads, strict=True)
    return model.with_values({key: Quantity(value, spread) for key, value, spread in each})


def _problem(
    model: Model,
    keys: Sequence[str],
    scales: Real,
    lower: Real,
    target: _Target,
    progress: Progress | None,
) -> Problem:
    @lru_cache(maxsize=64)
    def response(unknowns: tuple[float, ...]) -> Complex:
        if progress is not None:
            done = response.cache_info().misses
            progress(done, done + 10 * len(keys))
        return target.response(_built(model, keys, scales * unknowns))

    return Problem(
        keys,
        lambda x: response(tuple(x)),
        target.values,
        lambda s: target.weigh(s - target.values).ravel(),
        lower,
    )


def _lower_bound(model: Model, key: str, value: Quantity) -> float:
    """Zero, if the model refuses a negative value."""
    try:
        model.with_values({key: -1e-9 * scale_of(value)})
    except InputError:
        return 0.0
    return -np.inf


def _numerical_errors(model: Model, target: _Target, gain: Real) -> Real:
    """How far the solver's own error could move each value."""
    if (finer := model.refined()) is not None:
        # A finer solve removes a third of the error or more.
        change = target.weigh(target.response(finer) - target.response(model))
        return np.asarray(3 * abs(np.einsum("vpr,pr->v", gain, change)))
    error = respond(model, target.measured.frequency).error_estimate
    return error * _worst_shifts(gain, target.weigh, target.values.shape)


def _worst_shifts(gain: Real, weigh: Callable[[Array], Real], shape: tuple[int, ...]) -> Real:
    """How far each value could move if every S-parameter were off by 1, in the worst way."""
    total = np.zeros(len(gain))
    for unit in np.eye(shape[1] * shape[2]).reshape(-1, *shape[1:]):
        parts = (weigh(np.broadcast_to(turn * unit, shape)) for turn in (1 + 0j, 1j))
        total += np.hypot(*(np.einsum("vpr,pr->vp", gain, part) for part in parts)).sum(axis=1)
    return total


def _correlation(estimates: Uncertain, spreads: Real) -> Real:
    shifts = np.concatenate(list(estimates.components.values()))
    safe = np.where(spreads > 0, spreads, 1)
    correlation = shifts.T @ shifts / np.outer(safe, safe)
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation)
