"""Bessel functions for circular guide, tabulated: SciPy's `jv` would take most of a solve."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from mwcal.networks.arrays import Array, Real

_STEP = 0.1  # cubic pieces of this length are good to 3e-7


def _rounded_up(reach: float) -> int:
    """One of few sizes, so that tables are shared."""
    return math.ceil(2 ** (math.ceil(2 * math.log2(max(reach, 2))) / 2))


@lru_cache(maxsize=8)
def _zeros(reach: int) -> Real:
    rows = []
    for m in range(1, reach, 2):
        count = int((math.sqrt(reach**2 - m**2) - m * math.acos(m / reach)) / math.pi) + 2
        of_function, of_slope, *_ = special.jnyn_zeros(m, count)
        for is_tm, roots in enumerate((of_slope, of_function)):
            rows += [(root, is_tm, m, n) for n, root in enumerate(roots, 1)]
    return np.array(sorted(rows)).T


def bessel_zeros(reach: float) -> tuple[Real, Array, Array, Array]:
    """Zeros below `reach` of Jm' (TE) and Jm (TM) for odd m: the zero, whether TM, m and n."""
    table = _zeros(_rounded_up(reach))
    root, is_tm, m, n = table[:, table[0] < reach]
    return root, is_tm > 0, m.astype(int), n.astype(int)


@lru_cache(maxsize=4)
def _cubics(reach: int) -> Real:
    """Hermite pieces (power, order / 2, interval) for even orders; the last order is nil."""
    orders = int(reach + 6 * reach ** (1 / 3)) // 2 + 4
    argument = _STEP * np.arange(int(reach / _STEP) + 2)
    sine = np.sin(np.pi * np.arange(2 * orders) / (2 * orders))[:, None]
    # Jacobi and Anger: cos(t sin θ) = Σ J2n(t) exp(2jnθ).
    value, slope = (
        np.fft.rfft(wave, axis=0).real / (2 * orders)
        for wave in (np.cos(sine * argument), -_STEP * sine * np.sin(sine * argument))
    )
    rise, start, end = np.diff(value), slope[:, :-1], slope[:, 1:]
    pieces = np.stack([value[:, :-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise])
    pieces[:, -1] = 0
    return pieces


def bessel_j(order: Array, argument: Real) -> Real:
    """J of each even `order` at its row of `argument`."""
    pieces = _cubics(_rounded_up(argument.max()))
    _, orders, intervals = pieces.shape
    position = argument / _STEP
    interval = position.astype(np.intp)
    t = position - interval
    index = interval + intervals * np.minimum(order // 2, orders - 1)[:, None]
    c0, c1, c2, c3 = pieces.reshape(4, -1).take(index, axis=1)
    return np.asarray(c0 + t * (c1 + t * (c2 + t * c3)))
