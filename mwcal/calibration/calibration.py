"""One-port calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import skrf

from mwcal.calibration.one_port import PortTerms, correct_reflection, solve_one_port
from mwcal.calibration.separation import check_separation
from mwcal.calibration.standard import Standard, average, define, reflection_at
from mwcal.errors import CalibrationError, FrequencyError, located, warn
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.build import is_modal, is_simulated, label, make_network
from mwcal.networks.grid import cut_to_band, describe_grid, inside, locate, same_grid
from mwcal.networks.reference import referred_like


@dataclass(frozen=True, eq=False)
class Calibration:
    """Error terms at the standards' frequencies."""

    method: str
    frequency: Real
    terms: Mapping[str, Complex]
    #: For each standard, its corrected reading less its definition.
    residuals: Mapping[str, Complex]
    z0: Complex
    modal: bool
    port: int | None

    def correct(
        self, raw: skrf.Network | Sequence[skrf.Network], *, port: int | None = None
    ) -> skrf.Network:
        """The device at the reference plane, from one raw sweep or the mean of several."""
        if port and self.port and port != self.port:
            warn(f"the calibration was made on port {self.port}, but is used on port {port}")
        reading = reflection_at(average(raw), port or self.port)
        index = locate(self.frequency, reading.f)
        if (index < 0).any():
            where = "on other points than" if inside(self.frequency, reading.f).all() else "outside"
            raise FrequencyError(
                f"{label(reading)} covers {describe_grid(reading.f)}, {where} the calibration's "
                f"{describe_grid(self.frequency)}; measure both with the same sweep"
            )
        terms = PortTerms(**{name: values[index] for name, values in self.terms.items()})
        return make_network(
            reading.f,
            correct_reflection(terms, reading.s[:, 0, 0]),
            self.z0[index],
            name=reading.name,
            modal=self.modal,
            simulated=is_simulated(reading),
            comments=f"Corrected by mwcal ({self.method} calibration).",
        )


def calibrate(
    standards: Sequence[Standard], *, band: tuple[float, float] | None = None
) -> Calibration:
    """Solve for the error terms from three or more standards, in any order."""
    if len(standards) < 3:
        raise CalibrationError(f"a one-port calibration needs 3 standards, not {len(standards)}")
    ports = {standard.port for standard in standards} - {None}
    if len(ports) > 1:
        raise CalibrationError("the standards of a one-port calibration must be on one port")
    port = next(iter(ports), None)
    raw = [cut_to_band(reflection_at(average(s.measured), port), band) for s in standards]
    names: list[str] = []
    definitions = []
    for number, (standard, sweep) in enumerate(zip(standards, raw, strict=True)):
        name = standard.name or sweep.name or f"standard {number}"
        names.append(f"{name} ({number})" if name in names else name)
        with located(f"standard '{name}'"):
            if not same_grid(sweep.f, raw[0].f):
                raise FrequencyError(
                    f"it covers {describe_grid(sweep.f)}, but '{names[0]}' "
                    f"{describe_grid(raw[0].f)}; measure all standards with the same sweep"
                )
            definitions.append(define(standard, raw[0].f))
    networks = [d for d in definitions if isinstance(d, skrf.Network)]
    reference, frequency = (networks or raw)[0], raw[0].f
    defined = [
        np.full(len(frequency), d, complex)
        if isinstance(d, float)
        else referred_like(d, reference).s[:, 0, 0]
        for d in definitions
    ]
    readings = [sweep.s[:, 0, 0] for sweep in raw]
    check_separation(frequency, names, readings, defined)
    terms = solve_one_port(readings, defined)
    residuals = {
        name: correct_reflection(terms, reading) - value
        for name, reading, value in zip(names, readings, defined, strict=True)
    }
    modal = any(is_modal(network) for network in networks)
    return Calibration("one-port", frequency, terms._asdict(), residuals, reference.z0, modal, port)
