"""The modes of a cross-section that the port mode can excite in a centred structure.

Their Ey is even in x and in y. With ∫ψ² dS = 1, the transverse electric field is z × ∇ψ / kc for
a TE mode and ∇ψ / kc for a TM mode, so that ∫|e|² dS = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy import special

from mwcal.models.waveguide.bessel import bessel_j, bessel_zeros
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.ritz import Basis, solve_modes
from mwcal.networks.arrays import Array, Real


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Modes by rising cut-off. The first is the port mode, with Ey > 0 on the axis."""

    #: Wavenumbers in rad/m.
    cutoff: Real
    is_tm: Array
    #: The two indices of each mode; for a truncated circle 0 and its rank among its type.
    indices: Array
    #: (x, y, count) -> ex and ey of the first `count` modes at a `Grid`'s points: (2, mode, point).
    fields: Callable[[Real, Real, int], Real]
    #: () -> ∮|h|² dl and ∮ψ² dl round the wall, of shape (2, mode), which set the loss.
    wall_integrals: Callable[[], Real]

    def count_below(self, wavenumber: float) -> int:
        return int(np.searchsorted(self.cutoff, wavenumber))


def spectrum(outline: Outline, limit: float) -> Spectrum:
    """At least the modes with cut-off wavenumbers below `limit`."""
    if outline.is_rectangle:
        return _rectangle(outline, limit)
    if outline.is_circle:
        return _circle(outline.radius, limit)
    return _cut_circle(outline, *outline.terms(limit))


@lru_cache(maxsize=64)
def port_spectrum(outline: Outline) -> Spectrum:
    """The lowest mode, converged in its own right."""
    if outline.has_closed_form:
        return spectrum(outline, 2 / outline.half_width)
    return _cut_circle(outline, 14, 14)


def _rectangle(outline: Outline, limit: float) -> Spectrum:
    a, b = 2 * outline.half_width, 2 * outline.half_height
    is_tm, m, n = np.mgrid[:2, 1 : int(limit * a / np.pi) + 2 : 2, : int(limit * b / np.pi) + 1 : 2]
    cutoff = np.pi * np.hypot(m / a, n / b)
    exists = (cutoff < limit) & ((is_tm == 0) | (n > 0))
    order = np.argsort(cutoff[exists], kind="stable")
    is_tm, m, n, cutoff = (values[exists][order] for values in (is_tm > 0, m, n, cutoff))
    cosine, sine = np.pi * m / a / cutoff, np.pi * n / b / cutoff
    neumann = np.where(n > 0, 2, 1)
    amplitude = np.where(is_tm, [-cosine, sine], [sine, cosine]) * np.sqrt(2 * neumann / (a * b))

    def fields(x: Real, y: Real, count: int) -> Real:
        i, j = m[:count], n[:count]
        u = np.outer(np.arange(i.max() + 1), np.pi * x / a)
        v = np.outer(np.arange(j.max() + 1), np.pi * y / b)
        across = np.stack([np.sin(u), np.cos(u)])[:, i].reshape(2, count, *x.shape)
        up = amplitude[:, :count, None] * np.stack([np.sin(v), np.cos(v)])[:, j]
        return np.reshape(across * up[..., None], (2, count, x.size))

    def wall_integrals() -> Real:
        sides, flats = 4 / a, 2 * neumann / b
        te, tm = sine**2 * sides + cosine**2 * flats, cosine**2 * sides + sine**2 * flats
        return np.stack([np.where(is_tm, tm, te), np.where(is_tm, 0, sides + flats)])

    return Spectrum(cutoff, is_tm, np.c_[m, n], fields, wall_integrals)


def _circle(radius: float, limit: float) -> Spectrum:
    root, is_tm, m, n = bessel_zeros(limit * radius)
    at_wall = np.where(is_tm, special.jv(m + 1, root), special.jv(m, root))
    twist = np.where(is_tm, 0, (m / root) ** 2)
    amplitude = 1 / (radius * abs(at_wall) * np.sqrt(2 * np.pi * (1 - twist)))

    def fields(x: Real, y: Real, count: int) -> Real:
        order = m[:count]
        argument = np.outer(root[:count], np.hypot(x, y) / radius)
        angle = np.outer(np.arange(0, order.max() + 2, 2), np.arctan2(y, x))
        turns = np.stack([np.sin(angle), np.cos(angle)])
        lower = bessel_j(order - 1, argument) * turns[:, order // 2]
        upper = bessel_j(order + 1, argument) * turns[:, order // 2 + 1]
        sign = np.where(is_tm[:count], [[-1], [1]], [[1], [-1]])
        return np.asarray(amplitude[:count, None] * (lower + sign[..., None] * upper))

    def wall_integrals() -> Real:
        axial = 2 / (radius * (1 - twist))
        return np.stack([np.where(is_tm, axial, axial * twist), np.where(is_tm, 0, axial)])

    return Spectrum(root / radius, is_tm, np.c_[m, n], fields, wall_integrals)


@lru_cache(maxsize=32)
def _cut_circle(outline: Outline, across: int, up: int) -> Spectrum:
    grid = outline.interior((across, up))
    i, j = np.ogrid[:across, :up]
    chosen = np.hypot(i / (across - 0.5), j / (up - 0.5)) < 1
    te, tm = Basis(outline, False, chosen), Basis(outline, True, chosen[1:, 1:])
    (te_cutoff, te_series), (tm_cutoff, tm_series) = solve_modes(te, grid), solve_modes(tm, grid)
    te_series[0] *= np.sign(te.evaluate(te_series[:1], *np.zeros((2, 1, 1)))[1].item())
    order = np.argsort(np.r_[te_cutoff, tm_cutoff])
    cutoff, is_tm = np.r_[te_cutoff, tm_cutoff][order], order >= len(te_cutoff)

    def fields(x: Real, y: Real, count: int) -> Real:
        tm_rows = is_tm[:count]
        result = np.empty((2, count, x.size))
        _, along_x, along_y = te.evaluate(te_series[: count - tm_rows.sum()], x, y)
        result[:, ~tm_rows] = -along_y, along_x
        result[:, tm_rows] = tm.evaluate(tm_series[: tm_rows.sum()], x, y)[1:]
        return np.asarray(result / cutoff[:count, None])

    @cache
    def wall_integrals() -> Real:
        x, y, step = outline.wall((across, up))
        axial = np.zeros_like(cutoff)
        axial[~is_tm] = te.evaluate(te_series, x, y)[0] ** 2 @ step.ravel()
        return np.stack([(fields(x, y, len(cutoff)) ** 2).sum(axis=0) @ step.ravel(), axial])

    rank = np.where(is_tm, np.cumsum(is_tm), np.cumsum(~is_tm))
    return Spectrum(cutoff, is_tm, np.c_[0 * rank, rank], fields, wall_integrals)
