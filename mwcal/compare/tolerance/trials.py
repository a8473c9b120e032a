"""Solving a model for many sets of values, on every core where that pays."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from mwcal.errors import InputError, collecting_warnings
from mwcal.models import Model
from mwcal.models.model import respond
from mwcal.networks.arrays import Array, Progress, Real

# Starting processes takes a second or two, so shorter runs stay in this one.
_WORTH_PROCESSES_S = 5.0
_BATCHES = 50


def _solve_batch(
    model: Model, frequency: Real, keys: Sequence[str], rows: Real
) -> list[Array | None]:
    results: list[Array | None] = []
    for row in rows:
        try:
            with collecting_warnings(pass_on=False):
                built = model.with_values(dict(zip(keys, row, strict=True)))
                results.append(respond(built, frequency).measurement.s.value)
        except InputError:
            results.append(None)
    return results


def solve_trials(
    model: Model,
    frequency: Real,
    keys: Sequence[str],
    rows: Real,
    executor: Executor | None,
    progress: Progress | None,
) -> list[Array | None]:
    """S for each row of values at the keys, or None where the part cannot be built."""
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
