"""Fitting the standing wave to a probe scan at one frequency."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.constants import c

from mwcal.errors import DescriptionError, InputError, warn
from mwcal.estimation.least_squares import (
    Inputs,
    Values,
    jacobian,
    minimise,
    noise_components,
    nominal,
    uncertain_solution,
)
from mwcal.instruments.line import check_apart, check_wavelength, propagation, search_beta
from mwcal.instruments.slotted_line.standing_wave import behind_residuals, fit_sinusoid, probe_power
from mwcal.networks.arrays import Array, Real
from mwcal.uncertainty import Uncertain, propagate
from mwcal.units import show

#: Readings from parameters, the instrument's values and distances.
Pattern = Callable[[Real, Values, Real], Real]
# Without stated noise, its variance is taken as floor² + reading², for the likeliest floor.
_FLOORS = (100.0, 0.3, 0.05, 0.005, 0.0005)


class Noise(NamedTuple):
    """Standard deviations: of the largest reading, of each reading, and of a position."""

    floor: float
    relative: float
    position: float


@dataclass(frozen=True, eq=False)
class ScanData:
    """Distances towards the generator, and readings as fractions of the largest."""

    distance: Real
    reading: Real
    #: 1 if the scale rises towards the generator, and otherwise -1.
    direction: int
    frequency: Real
    noise: Noise
    decibels: bool
    key: str


@dataclass(frozen=True, eq=False)
class FittedScan:
    """A scan, as fractions of its largest linear reading, with the fitted standing wave."""

    position: Real
    reading: Real
    #: The fitted reading at any positions.
    curve: Callable[[Real], Real]

    @property
    def rms_residual(self) -> float:
        """As a fraction of the largest reading."""
        return float(np.sqrt(np.mean((self.reading - self.curve(self.position)) ** 2)))


def _deviations(data: ScanData, pattern: Pattern, x: Real, values: Values) -> Real:
    """The noise of each reading: as stated, or in the proportions that the residuals favour."""
    fitted = pattern(x, values, data.distance)[0]
    if data.noise.floor or data.noise.relative:
        ahead, behind = (pattern(x, values, data.distance + h)[0] for h in (1e-8, -1e-8))
        shaken = data.noise.position * (ahead - behind) / 2e-8
        floor = max(data.noise.floor, 1e-3 * data.noise.relative) * fitted.max()
        return np.asarray(np.sqrt(floor**2 + (data.noise.relative * fitted) ** 2 + shaken**2))
    slopes = jacobian(lambda trial: pattern(trial, values, data.distance), x)[0]
    spare, usual = len(fitted) - x.shape[-1], _FLOORS[-2 if data.decibels else 0]

    def cost(floor: float) -> float:
        """Twice the restricted negative log-likelihood, with a bias towards the usual floor."""
        sizes = np.hypot(floor, fitted)
        basis, triangle = np.linalg.qr(slopes / sizes[:, None])
        misses = (data.reading - fitted) / sizes
        squares = np.sum((misses - basis @ (basis.T @ misses)) ** 2) + 1e-300
        logs = np.log(sizes).sum() + np.log(abs(triangle.diagonal()) + 1e-300).sum()
        return float(spare * np.log(squares) + 2 * logs + 2 * (floor != usual))

    return np.asarray(np.hypot(min(_FLOORS, key=cost) if spare > 5 else usual, fitted))


def _fit(
    data: ScanData,
    pattern: Pattern,
    start: Real,
    inputs: Inputs,
    slopes_at: Callable[[Real, Callable[[Real], Real]], Real] | None = None,
) -> tuple[Uncertain, FittedScan]:
    """The first parameter is the logarithm of the level, and is found here."""
    values = nominal(inputs)
    sizes = np.hypot(0.05, data.reading) if data.decibels else np.ones(len(data.reading))
    weighted = bool(data.noise.floor or data.noise.relative)

    def residual(x: Real, changed: Values = values) -> Real:
        return np.asarray((pattern(x, changed, data.distance) - data.reading) / sizes)

    x = np.array([[0.0, *start]])
    x[0, 0] = np.log(abs(data.reading).mean() / pattern(x, values, data.distance).mean())
    x = minimise(residual, x)
    # A deep minimum decides |Γ|, so its weights are worth a second look.
    deep = slopes_at is not None and np.hypot(x[0, 1], x[0, 2]) > 0.8
    for _ in range(1 + deep):
        sizes = _deviations(data, pattern, x, values)
        if deep:
            # At |Γ| = 1 the fit has no slope by which to leave.
            size = np.hypot(x[0, 1], x[0, 2])
            x[0, 1:3] *= min(size, 1 / size, 0.99) / size
        x = minimise(residual, x)

    def deviations(at: Real) -> Real:
        inverse = np.linalg.pinv(jacobian(residual, at), 1e-13)
        shifts = noise_components(inverse, residual(x), "", weighted=weighted)
        return Uncertain(at, shifts).deviation

    slopes = jacobian(residual, x if slopes_at is None else slopes_at(x, deviations))
    found = uncertain_solution(residual, x, inputs, data.key, weighted=weighted, slopes=slopes)

    def curve(position: Real) -> Real:
        return np.asarray(pattern(x, values, data.direction * np.asarray(position))[0])

    return found, FittedScan(data.direction * data.distance, data.reading, curve)


def _check_residuals(scan: FittedScan) -> None:
    misses = abs(scan.reading - scan.curve(scan.position))
    worst, others = misses.argmax(), np.sort(misses)[:-1]
    if len(misses) > 9 and misses[worst] > max(0.03, 8 * np.sqrt(np.mean(others**2))):
        warn(
            f"the reading at {show(scan.position[worst], 'length')} lies far from the fitted "
            "standing wave; check it for a slip"
        )
    elif scan.rms_residual > 0.05:
        warn(
            f"the readings miss the fitted standing wave by {scan.rms_residual:.0%} of the "
            "largest (rms); check the detector law, the wavelength, and whether they are in dB"
        )


def _require_points(data: ScanData, least: int) -> None:
    if (count := len(np.unique(data.distance))) < least:
        raise InputError(
            f"too few points: the scan has {count} different position(s), and the fit needs at "
            f"least {least}, spread over half a guide wavelength"
        )


def _search(data: ScanData, values: Values, law: float) -> tuple[Real, Real, Real]:
    """The scan's own β, then the share that it leaves unexplained and that the stated β does."""
    power, stretch = data.reading.clip(0) ** (2 / law), 1 + values["scale_error"]

    def misfit(beta: Real) -> Real:
        return fit_sinusoid(beta, data.distance - data.distance.mean(), power)[1]

    beta = search_beta(misfit, data.distance, values["beta"] * stretch)
    return beta / stretch, misfit(beta), misfit(values["beta"] * stretch)


def _require_half_wave(data: ScanData, beta: Real, unexplained: Real) -> None:
    cure = "give 'guide' or 'guide_wavelength', or a longer scan of a short"
    span = np.ptp(data.distance)
    if np.ptp(data.reading) < 1e-9 or unexplained[0] > 0.5:
        raise InputError(f"the scan shows no clear standing wave to give the wavelength; {cure}")
    if beta[0] * span < 0.98 * np.pi:
        raise InputError(
            f"the scan covers {show(span, 'length', 4)}, which is shorter than half a guide "
            f"wavelength, and that is unknown; {cure}"
        )
    if beta[0] * c / (2 * np.pi * data.frequency[0]) < 0.3:
        warn(
            "the fitted guide wavelength is over three times that in free space; check "
            "'frequency', and that the readings are under a quarter of a wavelength apart"
        )


def _seen_at_middle(data: ScanData, values: Values, law: float) -> tuple[Array, Real]:
    middle = np.array([data.distance.mean()])
    power = data.reading.clip(0) ** (2 / law)
    return fit_sinusoid(propagation(values).imag, data.distance - middle, power)[0], middle


def _column(found: Uncertain, index: int, offset: Array | float, scale: Array | float) -> Uncertain:
    return propagate(lambda x: offset + scale * x[..., index], found)


def fit_short(data: ScanData, inputs: Inputs) -> tuple[dict[str, Uncertain], FittedScan]:
    """The load plane, and where the scan can tell them, the wavelength and the detector law."""
    values = nominal(inputs)
    stated_beta, stated_law = values["beta"], float(values["detector_law"][0])
    _require_points(data, 5 if stated_beta.all() and stated_law else 8)
    if data.reading.min() > 0.5:
        raise InputError("its readings have no deep minimum; check that it is the short's scan")
    law, span = stated_law or 2.0, np.ptp(data.distance)
    rich = len(np.unique(data.distance)) >= 8
    beta, unexplained, _ = _search(data, values, law)
    if not stated_beta.all():
        _require_half_wave(data, beta, unexplained)
    free = ["load_plane"]
    if rich and beta[0] * span >= 0.98 * np.pi:
        free, values["beta"] = [*free, "beta"], beta
    if not stated_law or (rich and values["beta"][0] * span > np.pi / 2):
        free, values["detector_law"] = [*free, "detector_law"], np.array([law])
    seen, middle = _seen_at_middle(data, values, law)
    half_wave = np.pi / propagation(values).imag
    null = middle + np.angle(-seen) / (2 * np.pi) * half_wave
    values["load_plane"] = null + half_wave * np.round((values["load_plane"] - null) / half_wave)
    # The plane turns with β about the middle of the scan, so that the two are independent.
    scales = {"load_plane": half_wave, "beta": 1 / span, "detector_law": 1.0}

    def settings(x: Real, given: Values) -> dict[str, Array]:
        own = {name: values[name] + scales[name] * x[..., n] for n, name in enumerate(free, 2)}
        if "beta" in own:
            own["load_plane"] = middle + (own["load_plane"] - middle) * values["beta"] / own["beta"]
        return {**given, **own}

    def pattern(x: Real, given: Values, distance: Real) -> Real:
        own = settings(x, given)
        shape = (probe_power(own, -1.0, distance) + 1e-300) ** (own["detector_law"][..., None] / 2)
        # The offset takes up a real short's loss and the meter's zero.
        return np.asarray(np.exp(x[..., :1]) * shape + x[..., 1:2])

    rest = {name: x for name, x in inputs.items() if name not in free}
    found, scan = _fit(data, pattern, np.zeros(1 + len(free)), rest)
    if found.value[0, 1] > 0.1:
        raise InputError("its readings have no deep minimum; check that it is the short's scan")
    measured = {name: propagate(lambda x, name=name: settings(x, {})[name], found) for name in free}
    if "beta" in free and stated_beta.all():
        check_wavelength(measured["beta"], inputs["beta"], data.frequency)
    if "detector_law" in free and stated_law:
        law = measured["detector_law"].value[0]
        doubt = np.hypot(measured["detector_law"].deviation, inputs["detector_law"].deviation)[0]
        if abs(law - stated_law) > max(4 * doubt, 0.02 * stated_law):
            warn(f"the short shows a detector law of {law:.3g}, which is used, not {stated_law:g}")
    _check_residuals(scan)
    return measured, scan


def _own_beta(data: ScanData, values: Values, law: float) -> Real | None:
    """A start for β where the load's scan must give it, or refutes the stated one."""
    count = len(np.unique(data.distance))
    if not values["beta"].all():
        _require_points(data, 6)
        beta, unexplained, _ = _search(data, values, law)
        _require_half_wave(data, beta, unexplained)
        return beta
    if count < 8 or np.ptp(data.reading) < 1e-6:
        return None
    beta, unexplained, as_stated = _search(data, values, law)
    clear = unexplained[0] < min(0.2, as_stated[0] / max(2, 1 + 40 / (count - 4)))
    long_enough = max(beta[0], values["beta"][0] / 2) * np.ptp(data.distance) > np.pi
    return beta if clear and long_enough and unexplained[0] < 0.5 - 2 / count**0.8 else None


def fit_load(
    data: ScanData, inputs: Inputs, *, beta_measured: bool
) -> tuple[Uncertain, Uncertain, FittedScan]:
    """Γ, the β that goes with it, and the fitted pattern."""
    _require_points(data, 4)
    values = nominal(inputs)
    law, span = float(values["detector_law"][0]), np.ptp(data.distance)
    if not law:
        raise DescriptionError(NO_LAW)
    if values["beta"].all():
        check_apart(data.frequency, np.exp(2 * propagation(values)[:, None] * data.distance))
    if (beta := _own_beta(data, values, law)) is not None:
        rest = {name: x for name, x in inputs.items() if name != "beta"}
        gamma, found, scan = _fit_reflection(data, rest, beta)
        own = _column(found, 3, beta, 1 / span)
        if not values["beta"].all():
            _check_residuals(scan)
            return gamma, own, scan
        doubt = np.hypot(own.deviation, inputs["beta"].deviation)
        if beta_measured and abs(own.value - values["beta"]) > 4 * doubt + 0.02 * own.value:
            lengths = (show(2 * np.pi / x[0], "length", 5) for x in (own.value, values["beta"]))
            raise InputError(
                "the load's scan and the short's show different guide wavelengths, "
                f"{' and '.join(lengths)}; take both at one frequency, in the same unit"
            )
        if not beta_measured and check_wavelength(own, inputs["beta"], data.frequency):
            _check_residuals(scan)
            return gamma, own, scan
    gamma, _, scan = _fit_reflection(data, inputs, None)
    _check_residuals(scan)
    return gamma, inputs["beta"], scan


NO_LAW = (
    "the detector law is neither stated nor measured; give 'detector_law' (2 for a square-law "
    "detector, 1 for a linear one), or a scan of a short"
)


def _fit_reflection(
    data: ScanData, inputs: Inputs, beta: Real | None
) -> tuple[Uncertain, Uncertain, FittedScan]:
    """The parameters are the level, the reflection at the middle of the scan, and any β."""
    values = nominal(inputs) | ({} if beta is None else {"beta": beta})
    seen, middle = _seen_at_middle(data, values, float(values["detector_law"][0]))
    span = np.ptp(data.distance)

    def settings(x: Real, given: Values) -> tuple[Values, Array]:
        own = given if beta is None else {**given, "beta": beta + x[..., 3] / span}
        at_middle = x[..., 1:2] + 1j * x[..., 2:3]
        # Γ and 1/Γ* give the same pattern, and the load is passive.
        at_middle = at_middle / np.maximum(abs(at_middle) ** 2, 1)
        return own, behind_residuals(own, at_middle, middle)

    def pattern(x: Real, given: Values, distance: Real) -> Real:
        power = probe_power(*settings(x, given), distance)
        return np.asarray(np.exp(x[..., :1]) * power ** (given["detector_law"][..., None] / 2))

    def off_the_rim(x: Real, deviations: Callable[[Real], Real]) -> Real:
        """The pattern stops changing with |Γ| at 1, so slopes are taken one deviation inside."""
        size, inside = np.hypot(x[0, 1], x[0, 2]), x.copy()
        if size < 0.5:
            return x
        actual = 1 - min(size, 1 / size)
        gap = max(actual, 1e-4)
        for _ in range(6):
            inside[0, 1:3] = x[0, 1:3] * (1 - gap) / size
            doubt = float(np.hypot(*deviations(inside)[0, 1:3]))
            gap = float(np.clip(np.sqrt(gap * doubt), max(actual, 1e-4), 0.5))
        return inside

    start = seen[0] * min(1, 0.98 / max(abs(seen[0]), 1e-300))
    starts = np.array([start.real, start.imag, 0.0][: 2 + (beta is not None)])
    found, scan = _fit(data, pattern, starts, inputs, off_the_rim)
    return _at_load(found, inputs, settings), found, scan


def _at_load(
    found: Uncertain, inputs: Inputs, settings: Callable[[Real, Values], tuple[Values, Array]]
) -> Uncertain:
    """Γ from the fitted parameters, whose slopes were taken inside the rim."""
    x = found.value.copy()
    size = np.hypot(x[0, 1], x[0, 2])
    x[0, 1:3] /= max(size**2, 1)
    exact = settings(x, nominal(inputs))[1][..., 0]
    x[0, 1:3] *= min(1, 0.999 / max(min(size, 1 / max(size, 1e-300)), 1e-300))

    def reflection(parameters: Real, *given: Array) -> Array:
        return settings(parameters, dict(zip(inputs, given, strict=True)))[1][..., 0]

    return replace(propagate(reflection, replace(found, value=x), *inputs.values()), value=exact)
