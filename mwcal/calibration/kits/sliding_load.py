"""A sliding load as the match of a calibration."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mwcal.errors import CalibrationError
from mwcal.estimation.circles import fit_circle
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.networks.three_term import solve_three_terms
from mwcal.uncertainty import Uncertain

SLIDING_LOAD = "sliding-load"


def reading_of_a_match(
    frequency: Real, slid: Complex, readings: Sequence[Array], definitions: Sequence[Array]
) -> Uncertain:
    """What a perfect match would read, given the other reflections on the same port.

    That is not the circle's centre, which is off by tracking·conj(source match)·|Γ|². The
    readings of Γ = 0 and of infinity are inverse points of the circle, and the other standards
    give the second. They enter only through that small term, so their uncertainty does not count.
    """
    if len(readings) < 2:
        raise CalibrationError("a sliding load needs two other reflection standards on its port")
    circle = fit_circle(frequency, slid, "the sliding load")
    match = circle.centre.value
    for _ in range(50):
        terms = solve_three_terms([match, *readings], [0 * match, *definitions])
        # The pole, directivity - tracking/source_match, is kept finite by multiplying through.
        apart = terms.source_match * (terms.directivity - circle.centre.value) - terms.tracking
        previous = match
        match = circle.centre.value + circle.radius**2 * (terms.source_match / apart).conj()
        if not abs(match - previous).max() > 1e-15:
            break
    components = {
        replace(influence, source="scatter of the sliding load"): shift
        for influence, shift in circle.centre.components.items()
    }
    return Uncertain(np.where(np.isfinite(match), match, circle.centre.value), components)
