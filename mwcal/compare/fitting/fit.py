"""From a measurement to the dimensions that the part really has."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import skrf

from mwcal.compare.fitting.estimates import estimates_with_errors, gain_matrix, warn_of_confusion
from mwcal.compare.fitting.result import Fit
from mwcal.compare.fitting.search import Problem, minimise
from mwcal.compare.fitting.weights import weigher, whitening_of
from mwcal.compare.pairing import pair, present_entries
from mwcal.compare.verdict.comparison import compare
from mwcal.errors import DescriptionError, InputError, collecting_warnings, suggestion, warn
from mwcal.models import Model
from mwcal.models.tolerances import derivative
from mwcal.networks.arrays import Array, Complex, Progress, Real
from mwcal.networks.build import require_phase
from mwcal.uncertainty import UncertainNetwork
from mwcal.units import Quantity

# The size of a change that matters, for a value that starts at zero.
_SIZES = {"length": 1e-3, "time": 1e-11, "number": 1e-2, "offset loss": 1e9}


def _starting_values(model: Model, keys: Sequence[str]) -> list[Quantity]:
    known = model.quantities()
    if not keys:
        raise DescriptionError(f"name a key to vary; choose from {', '.join(known)}")
    for key in keys:
        if key not in known:
            raise DescriptionError(
                f"the model has no numeric value at '{key}'; {suggestion(key, known)} "
                "(lists count from 0, and a key that is left out needs a starting value)"
            )
    return [known[key] for key in keys]


def fit(
    model: Model,
    measured: skrf.Network | UncertainNetwork,
    vary: str | Sequence[str],
    *,
    magnitude: bool = False,
    progress: Progress | None = None,
) -> Fit:
    """Fit the values at the dotted keys in `vary`, starting from the model's own.

    Points are weighted by the measurement's uncertainty, or equally if it has none. The values'
    uncertainty holds the measurement's correlated errors and the other values' tolerances.
    """
    require_phase(() if magnitude else measured)
    keys = list(dict.fromkeys([vary] if isinstance(vary, str) else vary))
    starts, found = _starting_values(model, keys), UncertainNetwork.of(measured)
    sizes = np.array([abs(q) or q.uncertainty or _SIZES.get(q.dimension, 1.0) for q in starts])
    f = found.network.f

    def built(values: Sequence[float] | Real, spreads: Real | None = None) -> Model:
        spreads = np.zeros(len(keys)) if spreads is None else spreads
        return model.with_values(
            {k: Quantity(x, u) for k, x, u in zip(keys, values, spreads, strict=True)}
        )

    def response(candidate: Model) -> Complex:
        with collecting_warnings(pass_on=False):
            s: Array = pair(UncertainNetwork.of(candidate.network(f)), found)[0].s.value
        return np.asarray(abs(s) if magnitude else s, complex)

    @lru_cache(maxsize=64)
    def respond(unknowns: tuple[float, ...]) -> Complex:
        if progress is not None:
            done = respond.cache_info().misses
            progress(done, done + 10 * len(keys))
        return response(built(sizes * unknowns))

    with collecting_warnings() as notes:
        with collecting_warnings(pass_on=False):
            drawn = UncertainNetwork.of(model.network(f))
        found = pair(drawn, found)[1]
        white, target = (
            whitening_of(found.s),
            abs(found.s.value) + 0j if magnitude else found.s.value,
        )
        weigh_all = weigher(white, magnitude)
        present = np.repeat(present_entries(found.network).ravel(), 1 if magnitude else 2)

        def weigh(change: Array) -> Real:
            return weigh_all(change)[:, present]

        if weigh(target).size <= len(keys):
            raise InputError(f"{len(f)} point(s) are too few to fit {len(keys)} value(s)")
        lower = np.array(
            [_lower_bound(model, key, size) for key, size in zip(keys, sizes, strict=True)]
        )
        problem = Problem(
            keys, lambda x: respond(tuple(x)), target, lambda s: weigh(s - target).ravel(), lower
        )
        values = sizes * minimise(problem, np.array(starts) / sizes)
        best = built(values)
        slopes = [
            size * weigh(derivative(best, key, 1e-4 * size, response))
            for key, size in zip(keys, sizes, strict=True)
        ]
        comparison = compare(best, found, magnitude=magnitude)
        residuals = weigh(target - response(best))
        gain, undetermined = gain_matrix(np.reshape(slopes, (len(keys), -1)).T)
        gain = (sizes[:, None] * gain).reshape(len(keys), *residuals.shape)
        if (finer := best._finer()) is None:
            numerical = best.simulate(f).error_estimate * _worst_shifts(gain, weigh, target.shape)
        else:
            # A finer solve removes a third of the error or more.
            change = weigh(response(finer) - response(best))
            numerical = 3 * abs(np.einsum("vpr,pr->v", gain, change))
        estimates = estimates_with_errors(
            values, gain, residuals, weigh, comparison, white is not None
        )
        shifts = np.array([shift[0] for shift in estimates.components.values()])
        spreads = np.where(undetermined, np.inf, estimates.deviation[0])
        safe = np.where(spreads > 0, spreads, 1)
        correlation = shifts.T @ shifts / np.outer(safe, safe)
        np.fill_diagonal(correlation, 1)
        warn_of_confusion(keys, undetermined, gain, values / sizes <= lower + 1e-6)
        for key, q, bound, spread in zip(keys, starts, numerical, spreads, strict=True):
            if bound > spread and bound > 1e-7 * abs(q):
                size = Quantity(bound, 0, q.dimension, q.unit).text(2)
                warn(f"the model's own numerical error could move {key} by a further {size}")
    chi_square = float(np.sum(residuals**2) / (residuals.size - len(keys)))
    return Fit(
        model,
        built(values, np.where(undetermined, 0, spreads)),
        {
            k: Quantity(x, u, q.dimension, q.unit)
            for k, x, u, q in zip(keys, values, spreads, starts, strict=True)
        },
        estimates,
        correlation,
        dict(zip(keys, numerical.tolist(), strict=True)),
        comparison,
        None if white is None else chi_square,
        tuple(notes),
    )


def _worst_shifts(gain: Real, weigh: Callable[[Array], Real], shape: tuple[int, ...]) -> Real:
    """How far each value could move if every S-parameter were off by 1, in the worst way."""
    total = np.zeros(len(gain))
    for unit in np.eye(shape[1] * shape[2]).reshape(-1, *shape[1:]):
        parts = (weigh(np.broadcast_to(turn * unit, shape)) for turn in (1 + 0j, 1j))
        total += np.hypot(*(np.einsum("vpr,pr->vp", gain, part) for part in parts)).sum(axis=1)
    return total


def _lower_bound(model: Model, key: str, size: float) -> float:
    try:
        model.with_values({key: -1e-9 * size})
    except InputError:
        return 0.0
    return -np.inf
