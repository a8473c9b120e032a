"""From described layers to cross-sections at each frequency."""

from collections.abc import Iterable

import numpy as np

from mwcal.errors import located
from mwcal.models.chiral.media import Medium, Profile
from mwcal.models.chiral.parts import AIR_VALUES, Layer, Table, check_property
from mwcal.networks.arrays import Real
from mwcal.networks.resample import resample


def profiles_of(
    layers: Iterable[tuple[str, Layer]], frequency: Real
) -> tuple[list[Profile], float]:
    """A profile for each frequency, and the error in an index that interpolation may cause."""
    columns, index_error = [], 0.0
    for name, layer in layers:
        values, errors = {}, {}
        for key in AIR_VALUES:
            values[key], errors[key] = _at(getattr(layer, key), frequency, f"{name}.{key}")
        eps = values["permittivity"] * (1 - 1j * values["loss_tangent"].clip(0))
        mu = values["permeability"] * (1 - 1j * values["magnetic_loss_tangent"].clip(0))
        kappa = values["chirality"] - 1j * values["chirality_loss"]
        with located(name):  # a spline can overshoot its table
            check_property("permittivity", eps.real)
            check_property("permeability", mu.real)
            check_property("chirality", kappa)
        for key in ("permittivity", "permeability"):
            errors[key] /= values[key].min()
        index_error += sum(errors.values()) * float(abs(eps * mu).max()) ** 0.5
        media = zip(eps.tolist(), mu.tolist(), kappa.tolist(), strict=True)
        columns.append([(float(layer.radius), Medium(*medium)) for medium in media])
    return list(zip(*columns, strict=True)), index_error


def _at(value: float | Table, frequency: Real, what: str) -> tuple[Real, float]:
    if not isinstance(value, Table):
        return np.full(len(frequency), float(value)), 0.0
    grid, values = np.array(value.frequency), np.array(value.values)
    # Lifted clear of zero, where `resample` would take a change of sign for a turn of phase.
    lift = 0.0 if values.min() > 0 else 1 - values.min()
    found, error = resample(grid, values + lift, frequency, f"the table of {what}")
    return found.real - lift, error
