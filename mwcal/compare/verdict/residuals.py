"""The differences between one measured parameter and its expected value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mwcal.networks.arrays import Array, Complex, Real, decibels

# Below this magnitude an expected value is zero, and has no phase or level to compare with.
_ZERO = 1e-10


@dataclass(frozen=True, eq=False)
class Residuals:
    """Measured less expected, at each frequency."""

    frequency: Real
    expected: Complex
    measured: Complex
    magnitude_only: bool
    #: The difference over its expanded uncertainty; None without an uncertainty.
    normalised_error: Real | None = None
    #: The ranges in Hz where the difference is beyond chance for the sweep as a whole.
    disagreeing_bands: tuple[tuple[float, float], ...] = ()

    @property
    def difference(self) -> Complex:
        """The complex residual; real when only magnitudes are compared."""
        if self.magnitude_only:
            return np.asarray(abs(self.measured) - abs(self.expected), complex)
        return self.measured - self.expected

    @property
    def error(self) -> Real:
        """The size of the residual, which limits apply to."""
        return np.abs(self.difference)

    @property
    def db(self) -> Real:
        """The difference in level; NaN where either side is zero."""
        return np.where(self._nonzero, decibels(self.measured) - decibels(self.expected), np.nan)

    @property
    def phase_deg(self) -> Real:
        """The difference in phase; NaN where either side is zero, or phases are not compared."""
        angle = np.degrees(np.angle(self.measured * self.expected.conj()))
        return np.where(self._nonzero & (not self.magnitude_only), angle, np.nan)

    @property
    def _nonzero(self) -> Array:
        return np.asarray(np.minimum(abs(self.measured), abs(self.expected)) > _ZERO)

    def summary(self) -> dict[str, Any]:
        """Median and largest absolute residuals; None for those that are undefined."""
        error, normalised = self.error, self.normalised_error
        figures: dict[str, Any] = {
            "median_error": float(np.median(error)),
            "max_error": float(error.max()),
            "rms_error": float(np.sqrt(np.mean(error**2))),
            "max_error_frequency_hz": float(self.frequency[error.argmax()]),
            "max_normalised_error": None if normalised is None else float(np.nanmax(normalised)),
            "disagreeing_bands_hz": self.disagreeing_bands,
        }
        for unit, residual in (("db", self.db), ("deg", self.phase_deg)):
            known = abs(residual[np.isfinite(residual)])
            figures[f"median_error_{unit}"] = float(np.median(known)) if known.size else None
            figures[f"max_error_{unit}"] = float(known.max()) if known.size else None
        return figures
