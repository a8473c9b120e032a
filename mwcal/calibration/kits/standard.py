"""A calibration standard: what the analyser read, and what it really is."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import skrf

from mwcal.calibration.kits.sliding_load import SLIDING_LOAD
from mwcal.errors import CalibrationError, suggestion
from mwcal.models import Model
from mwcal.models.data import as_model
from mwcal.models.model import IDEAL_REFLECTIONS
from mwcal.networks.arrays import Array, Real
from mwcal.networks.grid import same_grid
from mwcal.schema.profile import profile_at, to_profile
from mwcal.uncertainty import Uncertain, UncertainNetwork
from mwcal.uncertainty.influence import fingerprint
from mwcal.uncertainty.network import Sweeps

_FLUSH = [[0.0, 1.0], [1.0, 0.0]]
IDEALS: dict[str, Any] = {name: [[value]] for name, value in IDEAL_REFLECTIONS.items()}
IDEALS |= {"load": [[0.0]], "reflect": [[-1.0]], "isolation": [[0.0, 0.0], [0.0, 0.0]]}
IDEALS |= {"thru": _FLUSH, "line": _FLUSH, "unknown": _FLUSH, SLIDING_LOAD: [[0.0]]}


@dataclass(frozen=True)
class Standard:
    """`measured` is one raw sweep, or several repeats.

    `definition` is a model, data, or a name: "short", "open", "match", "thru", "isolation", and
    for standards that the method itself finds, "reflect", "line" or "unknown" (a thru). For a
    "sliding-load", `measured` holds one sweep at each of three or more positions.
    """

    measured: Sweeps
    definition: Model | skrf.Network | UncertainNetwork | str
    #: Where a one-port standard was connected. Without it, a two-port sweep holds one on each.
    port: int | None = None
    name: str = ""
    _: KW_ONLY
    #: Of the real and the imaginary part of the definition: a number, or (frequency, number) pairs.
    uncertainty: Any = None
    #: Of a TRL thru or line.
    length: float | str | None = None
    #: Of a TRL reflect from the thru's centre; negative is towards the analyser.
    offset: float | str = 0.0
    #: An estimate for an unknown thru.
    delay: float | str | None = None


@dataclass(frozen=True, eq=False)
class Definition:
    """A standard's S at the measured frequencies; `network` is None for a named ideal."""

    s: Uncertain
    network: skrf.Network | None
    ideal: str = ""


def evaluate(given: Model | skrf.Network | UncertainNetwork, frequency: Real) -> UncertainNetwork:
    """A model or a table at these frequencies."""
    if isinstance(given, skrf.Network) and same_grid(given.f, frequency):
        return UncertainNetwork.of(given)
    return as_model(given).uncertain_network(frequency)


def relabelled(s: Uncertain, source: str, suffix: str = "") -> Uncertain:
    """Under one line of the budget. A `suffix` makes it another piece of hardware."""
    components = {
        replace(influence, source=source, key=influence.key + suffix): shift
        for influence, shift in s.components.items()
    }
    return replace(s, components=components)


def define(standard: Standard, frequency: Real) -> Definition:
    """Evaluate the standard's definition."""
    if not isinstance(standard.definition, str):
        found = evaluate(standard.definition, frequency)
        if found.network.nports > 2:
            raise CalibrationError(f"its definition has {found.network.nports} ports, not 1 or 2")
        return Definition(found.s, found.network)
    name = standard.definition.lower()
    if name not in IDEALS:
        raise CalibrationError(f"unknown definition '{name}'; {suggestion(name, IDEALS)}")
    ideal: Array = np.array(IDEALS[name], complex)
    return Definition(Uncertain(np.tile(ideal, (len(frequency), 1, 1))), None, name)


def with_stated_uncertainty(
    s: Uncertain, standard: Standard, name: str, frequency: Real
) -> Uncertain:
    """The definition with the standard's `uncertainty`, or marked as having none."""
    if standard.uncertainty is None:
        return s if s.components else s.plus({}, [f"definition of {name}"])
    size = profile_at(to_profile(standard.uncertainty, "number"), frequency)[:, None, None]
    # The same model or data is the same hardware, as for tolerances; two "match" need not be.
    key = fingerprint(name * isinstance(standard.definition, str), s.value, size)
    stated = Uncertain.from_deviation(s.value, size, name, correlation="unknown", key=key)
    return s.plus(stated.components)
