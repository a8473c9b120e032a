"""Checks, in plain words, that a calibration and its results can be believed."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from mwcal.calibration.error_models.twelve_term import Correction, TwelveTerms
from mwcal.calibration.one_port import correct_reflection, solve_one_port
from mwcal.calibration.setup import Setup
from mwcal.errors import CalibrationError, warn
from mwcal.networks.arrays import Array, Real
from mwcal.networks.grid import describe_ranges
from mwcal.networks.two_port import largest_gain

_LARGE_RESIDUAL = 0.05
#: The gain, 0.26 dB, that ordinary errors of a bench can give a lossless device.
_GAIN_ALLOWED = 1.03


def check_finite(frequency: Real, values: Array, cause: str) -> None:
    """Refuse a result that has no value at some frequency."""
    if not np.isfinite(values).all():
        broken = ~np.isfinite(values.reshape(len(frequency), -1)).all(axis=1)
        raise CalibrationError(f"no solution at {describe_ranges(frequency, broken)}: {cause}")


def check_residuals(frequency: Real, residuals: Mapping[str, Array]) -> None:
    """Warn of the standard that fits its definition worst, if it misses by much."""
    sizes = {name: abs(x).reshape(len(x), -1).max(axis=1) for name, x in residuals.items()}
    name = max(sizes, key=lambda key: (sizes[key] > _LARGE_RESIDUAL).sum())
    if (large := sizes[name] > _LARGE_RESIDUAL).mean() > 0.05:
        warn(
            f"large residuals: '{name}' corrects to as much as {sizes[name].max():.2g} from what "
            f"it should be, at {describe_ranges(frequency, large)}. The standards contradict each "
            "other, so check their definitions, their connections and any switch terms"
        )


def _implausibility(readings: list[Array], definitions: list[Array]) -> float:
    """About 1 or more for a source match or a misfit that no working bench has."""
    terms = solve_one_port(readings, definitions)
    score = abs(terms.source_match) / 0.8
    if len(readings) > 3:
        pairs = zip(readings, definitions, strict=True)
        misfit = np.max([abs(correct_reflection(terms, m) - g) for m, g in pairs], axis=0)
        score = np.maximum(score, misfit / (2 * _LARGE_RESIDUAL))
    return float(np.median(np.nan_to_num(score, nan=np.inf)))


def check_swaps(setup: Setup, terms: Correction) -> None:
    """Warn where exchanging two standards would make a far more plausible bench."""
    x = setup.values
    # A few dozen points tell, and keep this check cheap.
    some = slice(None, None, max(1, len(setup.frequency) // 40))
    for port in range(setup.z0.shape[1]):
        numbers = setup.numbers("reflect", ports=(port,))
        readings, defined = (
            [x[f"{kind}/{n}"][some] for n in numbers] for kind in ("raw", "defined")
        )
        if not numbers or (as_given := _implausibility(readings, defined)) < 1:
            continue
        scores = {}
        for i, j in combinations(range(len(numbers)), 2):
            swapped = readings.copy()
            swapped[i], swapped[j] = readings[j], readings[i]
            scores[i, j] = _implausibility(swapped, defined)
        i, j = min(scores, key=scores.__getitem__)
        if scores[i, j] < min(1, as_given / 2):
            first, second = (setup.slots[numbers[n]].name for n in (i, j))
            warn(f"the standards '{first}' and '{second}' look swapped: they fit far better so")
        elif len(numbers) == 3:
            warn(f"the source match of port {port + 1} is near or above 1; check the standards")
    if setup.method == "solt" and isinstance(terms, TwelveTerms):
        forward, reverse = terms.paths
        # Round both paths, the transmission trackings equal the reflection trackings but for
        # the switch. An open for a short on one port turns the sign of one of these.
        loop = (forward.transmission * reverse.transmission)[some]
        if np.mean((loop / (forward.port.tracking * reverse.port.tracking)[some]).real < 0) > 0.8:
            warn("the thru contradicts the reflections: open and short look swapped on one port")


def check_passive(frequency: Real, s: Array, what: str, noise: Array | float = 0.0) -> None:
    """Warn where something passive corrects to more gain than errors explain."""
    gain = largest_gain(s)
    if (active := gain > np.maximum(_GAIN_ALLOWED, 1 + 4 * noise)).any():
        warn(
            f"{what} is not passive after correction: it has up to "
            f"{20 * np.log10(gain.max()):.2g} dB of gain, at {describe_ranges(frequency, active)}. "
            "Unless it is an amplifier, the "
            "calibration is at fault: check the definitions, and that switch terms are not "
            "applied to data that the analyser has already corrected for them"
        )
