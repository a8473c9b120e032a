"""One imperfect value of an instrument, as predictions, reductions and budgets see it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mwcal.instruments.budget import Spread
from mwcal.instruments.phasor import Phasor
from mwcal.models.tolerances import tolerance_components
from mwcal.networks.arrays import Array, Real
from mwcal.uncertainty import Uncertain
from mwcal.uncertainty.named import UNKNOWN_PHASE


@dataclass(frozen=True, eq=False)
class Imperfection:
    """One value of an instrument, at each frequency."""

    #: What predictions use.
    value: Array
    #: What a reduction may assume.
    known: Uncertain
    spread: Spread


def phasor_imperfection(given: Phasor, frequency: Real, source: str, key: str) -> Imperfection:
    """With a phase or a delay it is corrected for; without, it lies anywhere on its circle."""
    value, doubt = given.at(frequency), given.quantities()["magnitude"].uncertainty
    if given.model_fields_set & {"phase", "delay"}:
        shifts = tolerance_components(given, lambda phasor: phasor.at(frequency), key)
        known = Uncertain(value, {replace(i, source=source): x for i, x in shifts.items()})
    else:
        size = np.hypot(given.magnitude, doubt) / np.sqrt(2)
        known = Uncertain.from_deviation(
            0 * value, size, source, correlation="unknown", key=f"{key}/{UNKNOWN_PHASE}"
        )
    return Imperfection(value, known, Spread(source, 0.0, given.magnitude + 2 * doubt, True))


def ideal_values(imperfections: Mapping[str, Imperfection]) -> dict[str, Array]:
    """The values of a perfect instrument."""
    return {name: np.full(1, x.spread.ideal) for name, x in imperfections.items()}
