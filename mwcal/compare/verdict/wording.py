"""A verdict in words. It is here, and not in `report`, because `Comparison.verdict` is public."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mwcal.compare.verdict.agreement import Agreement
from mwcal.units import show

if TYPE_CHECKING:
    from mwcal.compare.verdict.comparison import Comparison

_OPENINGS = {True: "Agrees", False: "Does not agree", None: "No verdict"}
_MOST_PARAMETERS = 4


def verdict_text(comparison: "Comparison", agreement: Agreement | None) -> str:
    """The differences against any limits, and then against the uncertainty."""
    sentences = [f"{_OPENINGS[comparison.agrees]}: {_against_limits(comparison)}."]
    if agreement is None:
        if comparison.agrees is None:
            sentences.append("There is no limit, and no uncertainty to judge by.")
    elif agreement.agrees:
        sentences.append(_explained(comparison, agreement))
    else:
        sentences.append(_unexplained(comparison, agreement))
        if comparison.not_included:
            sentences.append("It leaves out some sources of error.")
    return " ".join(sentences)


def _against_limits(comparison: "Comparison") -> str:
    errors = {name: residuals.error.max() for name, residuals in comparison.parameters.items()}
    worst = max(errors, key=errors.__getitem__)
    kind = "magnitude" if comparison.magnitude_only else "complex"
    text = f"the largest {kind} difference is {errors[worst]:.3g} ({worst})"
    if comparison.limit is not None:
        side = "within" if errors[worst] <= comparison.limit else "over"
        text += f", {side} the limit of {comparison.limit:g}"
    for result in comparison.masks:
        text += f"; {result.mask} {'holds' if result.passes else 'is broken'}"
        if result.marginal:
            text += ", by less than the uncertainty"
    return text


def _explained(comparison: "Comparison", agreement: Agreement) -> str:
    text = f"The uncertainty explains the differences at {100 * agreement.level:g} %"
    errors = {name: x.normalised_error for name, x in comparison.parameters.items()}
    if unjudged := [name for name, x in errors.items() if x is None]:
        text += f", but {', '.join(unjudged)} have none"
    if outside := [name for name, x in errors.items() if x is not None and np.mean(x > 1) > 0.5]:
        text += f"; narrowly, as most points of {', '.join(outside)} are outside their ellipses"
    return f"{text}."


def _unexplained(comparison: "Comparison", agreement: Agreement) -> str:
    places = [
        f"{name} at {_bands_text(residuals.disagreeing_bands)}"
        for name, residuals in comparison.parameters.items()
        if residuals.disagreeing_bands
    ]
    listed = ", ".join(places[:_MOST_PARAMETERS])
    return f"The uncertainty does not explain {listed}, at {100 * agreement.level:g} %."


def _bands_text(bands: Sequence[tuple[float, float]]) -> str:
    widest = max(bands, key=np.ptp)
    text = " to ".join(dict.fromkeys(show(edge, "frequency", 4) for edge in widest))
    return text if len(bands) == 1 else f"{text} and elsewhere"
