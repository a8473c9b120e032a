"""Liu and Sun's circuit model: a line for each section, and no susceptance at the steps."""

import numpy as np

from mwcal.errors import FrequencyError
from mwcal.models.waveguide.branches import port_constants, wavenumber
from mwcal.models.waveguide.layout import Layout
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.spectrum import port_spectrum
from mwcal.networks.arrays import Complex, Real


def equivalent_impedance(outline: Outline, k: float) -> float:
    """Equations 12-14, with the root as divisor: (height / width) / sqrt(1 - (λ/λc)²)."""
    cutoff = port_spectrum(outline).cutoff[0]
    return float(outline.half_height / outline.half_width / np.sqrt(1 - (cutoff / k) ** 2))


def impedance_cascade(layout: Layout, frequency: Real, conductivity: float | None) -> Complex:
    """S of the lines in cascade, referred to the equivalent impedances of the first and last."""
    k = wavenumber(frequency)
    s11, s21, s22 = np.zeros(len(k), complex), np.ones(len(k), complex), np.zeros(len(k), complex)
    before = None
    for outline, length, number in layout.guides:
        modes = port_spectrum(outline)
        if k[0] <= modes.cutoff[0]:
            raise FrequencyError(
                f"sections.{number}: the band reaches its cut-off, where an equivalent impedance "
                'has no meaning; use method = "mode-matching"'
            )
        z = outline.half_height / outline.half_width / np.sqrt(1 - (modes.cutoff[0] / k) ** 2)
        step = 0 if before is None else (z - before) / (z + before)
        delay = np.exp(-port_constants(modes, k, conductivity)[0] * length)
        bounce = 1 / (1 - s22 * step)
        s11 = s11 + s21**2 * step * bounce
        s21 = s21 * np.sqrt(1 - step**2) * bounce * delay
        s22 = (s22 - step) * bounce * delay**2
        before = z
    return np.moveaxis(np.array([[s11, s21], [s21, s22]]), -1, 0)
