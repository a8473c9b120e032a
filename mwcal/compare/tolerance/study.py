"""What a model's tolerances do: bands, sensitivities and yield."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from mwcal.compare.verdict.masks import Mask, MaskLike, as_masks
from mwcal.errors import InputError, ModelError, collecting_warnings, warn
from mwcal.models import Model, Simulation
from mwcal.networks.arrays import Array, Complex, Progress, Real, parameter_indices
from mwcal.networks.grid import FrequencyLike
from mwcal.uncertainty import Influence, Interval, UncertainNetwork, sample
from mwcal.uncertainty.monte_carlo import check_trials, draw
from mwcal.uncertainty.uncertain import covariance_of

# Starting processes takes a second or two, so shorter runs stay in this one.
_WORTH_PROCESSES_S = 5.0
_BATCHES = 50
_MOST_VALUES = 200_000_000


@dataclass(frozen=True, eq=False)
class ToleranceStudy:
    """A model's response, and how it spreads."""

    model: Model
    #: With trials, its covariance is theirs; otherwise it is first-order.
    result: UncertainNetwork
    #: For each key with a tolerance, the change in S for one standard uncertainty.
    sensitivities: Mapping[str, Complex]
    #: S of each trial as (trial, frequency, port, port), or None without trials.
    samples: Array | None
    masks: tuple[Mask, ...]
    #: For each trial asked for, whether it can be built and meets every mask.
    passed: Array | None
    _nominal: Simulation

    def magnitude_band(self, level: float = 0.95) -> Interval:
        """The range of |S| that holds that share of parts, at each frequency."""
        if self.samples is None:
            return self.result.s.magnitude_interval(level)
        return Interval(*np.quantile(abs(self.samples), [(1 - level) / 2, (1 + level) / 2], axis=0))

    def phase_band(self, level: float = 0.95) -> Interval:
        """The same for the phase, in degrees about the nominal one."""
        if self.samples is None:
            return self.result.s.phase_interval(level)
        centre = np.angle(self.result.s.value)
        offsets = np.angle(self.samples * np.exp(-1j * centre))
        return Interval(
            *np.degrees(centre + np.quantile(offsets, [(1 - level) / 2, (1 + level) / 2], axis=0))
        )

    @property
    def yield_fraction(self) -> float | None:
        """The share of parts that meet every mask."""
        return None if self.passed is None else float(self.passed.mean())

    @property
    def yield_interval(self) -> tuple[float, float] | None:
        """The Clopper-Pearson 95 % interval that the number of trials leaves on the yield."""
        if self.passed is None:
            return None
        good, bad = int(self.passed.sum()), int((~self.passed).sum())
        low = special.betaincinv(good, bad + 1, 0.025) if good else 0.0
        return float(low), float(special.betaincinv(good + 1, bad, 0.975) if bad else 1.0)

    def summary(self) -> dict[str, Any]:
        """What `mwcal simulate --json` adds for a model with tolerances."""
        values, indices = self.model.quantities(), parameter_indices(self.result.network.nports)
        low, high = self.magnitude_band()
        return {
            "sensitivity": {
                key: {
                    "tolerance": values[key].uncertainty,
                    "max_change": {n: float(abs(shift[:, *at]).max()) for n, at in indices.items()},
                }
                for key, shift in self.sensitivities.items()
            },
            "magnitude_band_95": {
                name: [float(low[:, *at].min()), float(high[:, *at].max())]
                for name, at in indices.items()
            },
            "trials": 0 if self.samples is None else len(self.samples),
            "yield": self.yield_fraction,
            "yield_interval_95": self.yield_interval,
        }


def _solve_batch(
    model: Model, frequency: Real, keys: Sequence[str], rows: Real
) -> list[Array | None]:
    results: list[Array | None] = []
    for row in rows:
        try:
            with collecting_warnings(pass_on=False):
                results.append(
                    model.with_values(dict(zip(keys, row, strict=True)))._terminated(frequency).s
                )
        except InputError:
            results.append(None)
    return results


def _solve_all(
    model: Model,
    frequency: Real,
    keys: Sequence[str],
    rows: Real,
    executor: Executor | None,
    progress: Progress | None,
) -> list[Array | None]:
    started = time.perf_counter()
    results = _solve_batch(model, frequency, keys, rows[:2])
    if executor is None and (time.perf_counter() - started) * len(rows) / 2 > _WORTH_PROCESSES_S:
        # Unlike the standard library's pool, loky's needs no `__main__` guard in the user's script.
        import loky

        one_thread = dict.fromkeys(
            ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"
        )
        executor = loky.get_reusable_executor(env=one_thread) if loky.cpu_count() > 1 else None
    batches = [(model, frequency, keys, batch) for batch in np.array_split(rows[2:], _BATCHES)]
    solved = (map if executor is None else executor.map)(_solve_batch, *zip(*batches, strict=True))
    for batch in solved:
        results += batch
        if progress is not None:
            progress(len(results), len(rows))
    return results


def tolerance_study(
    model: Model,
    frequency: FrequencyLike | None = None,
    *,
    trials: int | None = None,
    masks: MaskLike | Sequence[MaskLike] = (),
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> ToleranceStudy:
    """Bands and sensitivities: first-order, or from `trials` (1,000 if there are masks).

    Each value with an uncertainty is drawn from a normal distribution. Long runs use every core,
    or the `executor`; the result depends on the seed alone.
    """
    limits, simulation = as_masks(masks), model.simulate(frequency)
    linear, error = model._with_uncertainty(simulation.network), simulation.error_estimate
    f, nominal = linear.network.f, linear.s.value
    values = {key: x for key, x in model.quantities().items() if x.uncertainty}
    slopes = {i.source: x for i, x in linear.s.components.items() if i.source in values}
    if trials is None and not limits:
        return ToleranceStudy(model, linear, slopes, None, (), None, simulation)
    trials = 1000 if trials is None else trials
    check_trials(trials, seed)
    if not linear.s.components:
        raise ModelError('the model has no tolerances; give a value one, such as "10 +/- 0.02 mm"')
    if trials * nominal.size > _MOST_VALUES:
        raise InputError(
            f"{trials} trials at {len(f)} frequencies are too many; use fewer of either"
        )
    for mask in limits:
        margin = float(mask._margin(f, nominal, 0 * nominal).min())
        if mask.difference is None and error > max(abs(margin), 1e-9):
            warn(
                f"the design is {abs(margin):.1g} from the edge of {mask}, less than its own error "
                f"estimate of {error:.1g}; check the yield with a finer setting of the solver"
            )
    draws = [
        x + x.uncertainty * draw(Influence(key, key), (trials,), seed) for key, x in values.items()
    ]
    solved = _solve_all(
        model, f, list(values), np.reshape(draws, (-1, trials)).T, executor, progress
    )
    possible = np.array([s is not None for s in solved])
    if possible.sum() < 2:
        raise ModelError("the tolerances are so wide that the trials cannot be built")
    if not possible.all():
        warn(f"{(~possible).sum()} of {trials} trials cannot be built, and count as failures")
    samples = np.array([s for s in solved if s is not None])
    stated = {i: x for i, x in linear.s.components.items() if i.source not in values}
    if stated:
        samples += sample(
            replace(linear.s, value=0 * nominal, components=stated), len(samples), seed=seed
        )
    passed = possible.copy()
    for mask in limits:
        passed[possible] &= mask._margin(f, samples, samples - nominal).min(axis=1) >= 0
    spread = covariance_of(samples - nominal, nominal.shape) / len(samples)
    result = replace(linear, s=replace(linear.s, sampled_covariance=spread))
    return ToleranceStudy(
        model, result, slopes, samples, limits, passed if limits else None, simulation
    )
