"""A load's reflection from its probe scan at one frequency."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mwcal.errors import DescriptionError, InputError
from mwcal.instruments.line import check_apart, check_wavelength, propagation
from mwcal.instruments.slotted_line.scan_fit import (
    INSIDE_RIM,
    FittedScan,
    ScanData,
    check_residuals,
    fit_pattern,
    reflection_size,
    with_reflection_size,
)
from mwcal.instruments.slotted_line.scan_wavelength import (
    CONTRADICTING_DEVIATIONS,
    CONTRADICTING_FRACTION,
    ENOUGH_TO_TEST,
    overrules,
    require_half_wave,
    search_scan,
)
from mwcal.instruments.slotted_line.standing_wave import deembed_residuals, probe_power
from mwcal.networks.arrays import Array, Real
from mwcal.uncertainty import Uncertain, propagate
from mwcal.uncertainty.named import Inputs, Values, nominal, propagate_named
from mwcal.units import show

NO_LAW = (
    "the detector law is neither stated nor measured; give 'detector_law' (2 for a square-law "
    "detector, 1 for a linear one), or a scan of a short"
)
# A pattern whose ripple is under this fraction is flat, and shows no wavelength.
_FLAT = 1e-6
# Γ folds back at |Γ| = 1, so its derivatives are taken a step of `propagate` inside.
_BEFORE_THE_FOLD = 0.999


class LoadFit(NamedTuple):
    """Γ at the load plane, the β that goes with it, and the fitted pattern."""

    gamma: Uncertain
    beta: Uncertain
    scan: FittedScan


def fit_load(data: ScanData, inputs: Inputs, *, beta_measured: bool) -> LoadFit:
    """With the given β, unless there is none or the scan contradicts it."""
    # The level and Γ are three parameters, and one reading is to spare.
    data.require_positions(4)
    values = nominal(inputs)
    law = values["detector_law"].item()
    if not law:
        raise DescriptionError(NO_LAW)
    if values["beta"].all():
        check_apart(data.frequency, np.exp(2 * propagation(values)[:, None] * data.distance))
        fit = _against_given_beta(data, inputs, beta_measured) or _fit_reflection(data, inputs)
    else:
        # β is a fourth parameter, and its search needs a second reading to spare.
        data.require_positions(6)
        own = search_scan(data, values, law)
        require_half_wave(data, own)
        fit = _fit_reflection(data, inputs, own.beta)
    check_residuals(fit.scan)
    return fit


def _against_given_beta(data: ScanData, inputs: Inputs, beta_measured: bool) -> LoadFit | None:
    """The fit with the scan's own β, if that is to replace a stated one."""
    values, given = nominal(inputs), inputs["beta"]
    if data.positions < ENOUGH_TO_TEST or np.ptp(data.reading) < _FLAT:
        return None
    own = search_scan(data, values, values["detector_law"].item())
    if not overrules(data, own, given.value.item()):
        return None
    fit = _fit_reflection(data, inputs, own.beta)
    if not beta_measured:
        return fit if check_wavelength(fit.beta, given, data.frequency) else None
    doubt = np.hypot(fit.beta.deviation, given.deviation)
    allowed = CONTRADICTING_DEVIATIONS * doubt + CONTRADICTING_FRACTION * fit.beta.value
    if abs(fit.beta.value - given.value) > allowed:
        lengths = (show(2 * np.pi / x.value.item(), "length", 5) for x in (fit.beta, given))
        raise InputError(
            "the load's scan and the short's show different guide wavelengths, "
            f"{' and '.join(lengths)}; take both at one frequency, in the same unit"
        )
    return None


def _fit_reflection(data: ScanData, inputs: Inputs, beta: Real | None = None) -> LoadFit:
    """The parameters are the level, Γ at the middle of the scan, and any change from `beta`."""
    if beta is not None:
        inputs = {**inputs, "beta": Uncertain(beta)}
    values, middle = nominal(inputs), data.middle

    def with_beta(x: Real, given: Values) -> Values:
        return given if beta is None else {**given, "beta": beta + x[..., 3] / data.span}

    def at_load(x: Real, own: Values) -> Array:
        at_middle = x[..., 1:2] + 1j * x[..., 2:3]
        # Γ and 1/Γ* give the same pattern, and the load is passive.
        return deembed_residuals(own, at_middle / np.maximum(abs(at_middle) ** 2, 1), middle)

    def pattern(x: Real, given: Values, distance: Real) -> Real:
        own, level = with_beta(x, given), x[..., :1]
        power = probe_power(own, at_load(x, own), distance)
        return np.asarray(np.exp(level) * power ** (given["detector_law"][..., None] / 2))

    def reflection(given: Values) -> Array:
        return at_load(given["fit"], with_beta(given["fit"], given))[..., 0]

    seen = data.sinusoid(propagation(values).imag, values["detector_law"].item()).reflection.item()
    seen *= min(1, INSIDE_RIM / max(abs(seen), 1e-300))
    start = [seen.real, seen.imag] if beta is None else [seen.real, seen.imag, 0.0]
    found, scan = fit_pattern(data, pattern, np.array(start), inputs, of_load=True)
    size = reflection_size(found.value)
    inside = with_reflection_size(found.value, min(size / max(size**2, 1), _BEFORE_THE_FOLD))
    gamma = propagate_named(reflection, {"fit": replace(found, value=inside), **inputs})
    gamma = replace(gamma, value=reflection({"fit": found.value, **values}))
    if beta is None:
        return LoadFit(gamma, inputs["beta"], scan)
    return LoadFit(gamma, propagate(lambda x: with_beta(x, values)["beta"], found), scan)
