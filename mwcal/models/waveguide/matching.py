"""The full-wave S-parameters of a chain of sections, and the estimate of their error."""

from typing import Literal, NamedTuple

import numpy as np

from mwcal.models.threads import one_thread
from mwcal.models.waveguide.branches import (
    LARGEST_ADMITTANCE,
    port_constants,
    surface_impedance,
    wavenumber,
)
from mwcal.models.waveguide.ladder import build_ladder
from mwcal.models.waveguide.layout import Guide, Layout
from mwcal.models.waveguide.spectrum import Spectrum
from mwcal.models.waveguide.sweep import sweep
from mwcal.networks.arrays import Complex, Real

Accuracy = Literal["draft", "normal", "fine", "finest"]
#: The highest cut-off wavenumber kept, times the half-size of the opening.
RESOLUTION: dict[Accuracy, float] = {"draft": 13, "normal": 22, "fine": 34, "finest": 50}


class Matched(NamedTuple):
    """Results by frequency."""

    s: Complex
    error: Real
    #: (frequency, port): the fraction of the power that leaves in higher modes.
    stray_power: Real


def resolved_loss(k: Real, conductivity: float | None) -> float | None:
    """None for walls so nearly perfect that their loss would drown in round-off."""
    negligible = abs(surface_impedance(k[:1], conductivity)[0]) < 1 / LARGEST_ADMITTANCE
    return None if negligible else conductivity


def cutoff_error(guide: Guide, modes: Spectrum, k: Real) -> Real:
    """What a truncated circle's length does to S, since its cut-off is known only to 1e-5."""
    if guide.outline.has_closed_form or guide.length == 0:
        return np.zeros_like(k)
    cutoff = modes.cutoff[0]
    gamma = np.sqrt(abs(k**2 - cutoff**2))
    return np.asarray(1e-5 * cutoff**2 * guide.length / np.maximum(gamma, 1 / guide.length))


def match_modes(
    layout: Layout, frequency: Real, accuracy: Accuracy, conductivity: float | None
) -> Matched:
    """Solve a layout that has at least one junction."""
    k = wavenumber(frequency)
    conductivity = resolved_loss(k, conductivity)
    limits = layout.mode_limits(RESOLUTION[accuracy], k[-1])
    with one_thread():
        ladder = build_ladder(layout, limits, lossy=conductivity is not None)
        s, error, stray = sweep(ladder, k, conductivity)
    paths = [
        port_constants(ladder.spectra[end], k, conductivity)[0] * layout.guides[end].length
        for end in (0, -1)
    ]
    delay = np.exp(-np.stack(paths, axis=1))
    error += 10 / LARGEST_ADMITTANCE
    for guide, modes in zip(layout.guides, ladder.spectra, strict=True):
        error += cutoff_error(guide, modes, k)
    if conductivity is not None:
        # The walls' loss is summed mode by mode, without the products of different modes.
        lost = 1 - (abs(s) ** 2).sum(axis=1).min(axis=1) - stray.sum(axis=1)
        error += 0.15 * np.maximum(lost, 0)
    return Matched(s * delay[:, :, None] * delay[:, None], np.minimum(error, 2), stray)
