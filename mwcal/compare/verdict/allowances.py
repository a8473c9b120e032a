"""What a verdict allows the design: the curvature of its tolerances, and its numerical error."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mwcal.errors import InputError, collecting_warnings
from mwcal.measurement.measurement import Measurement
from mwcal.models import Model
from mwcal.models.model import Response, respond
from mwcal.uncertainty import Influence

# Each trial costs a solve. Eight give the rms of a squared normal error to about 60 %.
_CURVATURE_TRIALS = 8
# A normal error x bends S by x², whose rms is √3. With that rms times k across the ellipse, a
# part lies at a squared distance of x² + x⁴/(3k²), and must be inside 5.99 for |x| up to 1.96.
# That needs k of 1.51; the rest allows for the few trials.
_CURVATURE_FACTOR = 2


def with_curvature(model: Model, linear: Measurement) -> Measurement:
    """The model's first-order uncertainty, widened by what a few trials show of its curvature.

    A tolerance on a length moves S along an arc, of which the linear law sees only the tangent.
    A precise measurement of a good part would otherwise fall outside the thin ellipse.
    """
    slopes = {i.source: x for i, x in linear.s.components.items() if i.correlation == "full"}
    values = {key: x for key, x in model.quantities().items() if x.uncertainty and key in slopes}
    if not values:
        return linear
    bends, generator = {}, np.random.default_rng(0)
    for trial in range(_CURVATURE_TRIALS):
        draws = dict(zip(values, generator.normal(size=len(values)), strict=True))
        moved = {key: value + draws[key] * value.uncertainty for key, value in values.items()}
        try:
            with collecting_warnings(pass_on=False):
                s = respond(model.with_values(moved), linear.frequency).measurement.s.value
        except InputError:
            continue
        bend = s - linear.s.value - sum(draws[key] * slopes[key] for key in values)
        influence = Influence(f"curvature/{trial}", "curvature of the model")
        bends[influence] = _CURVATURE_FACTOR * bend / np.sqrt(_CURVATURE_TRIALS)
    return replace(linear, s=linear.s.plus(bends))


def error_bounds(model: Model, response: Response) -> Iterator[float]:
    """Ever tighter bounds on the response's numerical error, each from a costlier solve."""
    bound, coarse, finer = response.error_estimate, response.measurement, model.refined()
    yield bound
    while finer is not None:
        try:
            with collecting_warnings(pass_on=False):
                better = respond(finer, coarse.frequency)
        except InputError:
            return
        change = float(abs(better.measurement.s.value - coarse.s.value).max())
        bound = min(bound, change + better.error_estimate)
        # If the finer solve has at most half of the error, the error is at most twice the change.
        # The estimates are themselves rough, so they must show a fall to a third.
        if 3 * better.error_estimate < response.error_estimate:
            bound = min(bound, 2 * change)
        yield bound
        finer = finer.refined()
