"""The full-wave S-parameters of a chain of sections, and the estimate of their error."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from mwcal.models.waveguide.branches import (
    LARGEST_ADMITTANCE,
    port_constants,
    surface_impedance,
    wavenumber,
)
from mwcal.models.waveguide.ladder import build_ladder
from mwcal.models.waveguide.layout import Layout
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


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """The matrices are small, and a pool of BLAS threads slows them many times over."""
    limited: AbstractContextManager[Any] = _thread_pools().limit(limits=1)
    return limited


def match_modes(
    layout: Layout, frequency: Real, accuracy: Accuracy, conductivity: float | None
) -> Matched:
    """Solve a layout that has at least one junction."""
    k = wavenumber(frequency)
    if abs(surface_impedance(k[:1], conductivity)[0]) < 1 / LARGEST_ADMITTANCE:
        conductivity = None
    limits = layout.mode_limits(RESOLUTION[accuracy], k[-1])
    with one_thread():
        ladder = build_ladder(layout, limits, lossy=conductivity is not None)
        s, marginal, stray = sweep(ladder, k, conductivity)
    ends = zip(ladder.port_modes, (layout.guides[0], layout.guides[-1]), strict=True)
    paths = [port_constants(modes, k, conductivity)[0] * guide.length for modes, guide in ends]
    delay = np.exp(-np.stack(paths, axis=1))
    # The truncation error follows the reactive power in the highest modes; the second term is
    # for steps too shallow for those modes to resolve. docs/waveguide.md tells how it was set.
    error = 0.03 * marginal + 0.1 * np.sqrt(abs(marginal)) * k / limits.min() + 1e-5
    if conductivity is not None:
        # The walls' loss is summed mode by mode, without the products of different modes.
        lost = 1 - (abs(s) ** 2).sum(axis=1).min(axis=1) - stray.sum(axis=1)
        error += 0.1 * np.maximum(lost, 0)
    return Matched(s * delay[:, :, None] * delay[:, None], np.minimum(error, 2), stray)
