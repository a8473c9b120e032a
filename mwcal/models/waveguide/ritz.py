"""Ritz's method for the modes of a doubly symmetric section (Liu and Sun, equations 1-5).

The paper's monomials lose all digits beyond a few terms. Legendre products span the same space.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.linalg
from numpy.polynomial import legendre

from mwcal.models.waveguide.outline import Grid, Outline
from mwcal.networks.arrays import Array, Real

# Polynomials that live in the corners cut off the bounding box make the matrices singular. A
# small cost on the coefficients cures that and, unlike a rank threshold, is smooth in the shape.
_REGULARISATION = 1e-13


@cache
def _legendre_series(count: int, odd: bool) -> Real:
    """Chebyshev coefficients of `count` polynomials of one parity, then of their slopes."""
    degrees = np.arange(odd, 2 * count, 2)
    series = np.eye(2 * count)[:, degrees] / np.sqrt(degrees + 1)
    nodes = np.polynomial.chebyshev.chebpts1(2 * count)
    values = np.vstack([legendre.legval(nodes, c) for c in (series, legendre.legder(series))])
    return np.asarray(np.polynomial.chebyshev.chebfit(nodes, values.T, 2 * count - 1).T)


def _legendre(position: Real, half: float, count: int, odd: bool) -> tuple[Real, Real]:
    chebyshev = np.empty((2 * count, len(position)))
    chebyshev[0], chebyshev[1] = 1, position / half
    twice = 2 * chebyshev[1]
    for degree in range(2, 2 * count):
        chebyshev[degree] = twice * chebyshev[degree - 1] - chebyshev[degree - 2]
    both = _legendre_series(count, odd) @ chebyshev
    return both[:count], both[count:] / half


@dataclass(frozen=True, eq=False)
class Basis:
    """Trial functions for Hz (odd in x, even in y) or Ez (even in x, odd in y, 0 on the wall)."""

    outline: Outline
    is_tm: bool
    #: Which products to take, by their term in x (rows) and in y (columns).
    chosen: Array

    def _bubble(self, x: Real, y: Real) -> tuple[Real, Real, Real]:
        """A polynomial that vanishes on the wall, and its gradient."""
        a, b, r = self.outline.half_width, self.outline.half_height, self.outline.radius
        value, along_x, along_y = np.ones_like(x), np.zeros_like(x), np.zeros_like(x)
        for p, q in [(a**-2, 0.0)] * (a < r) + [(0.0, b**-2)] * (b < r) + [(r**-2, r**-2)]:
            factor = 1 - p * x**2 - q * y**2
            along_x = along_x * factor - 2 * p * x * value
            along_y = along_y * factor - 2 * q * y * value
            value = value * factor
        return value, along_x, along_y

    def factors(self, x: Real, y: Real) -> tuple[Real, Real, Real, Real, Real]:
        """Each function is F(x, y) g(y): F, ∂F/∂x, ∂F/∂y as (row, term, point), g and g'."""
        across, up = self.chosen.shape
        f, df = (
            part.reshape(across, *x.shape).transpose(1, 0, 2)
            for part in _legendre(x.ravel(), self.outline.half_width, across, odd=not self.is_tm)
        )
        g, dg = _legendre(y.ravel(), self.outline.half_height, up, odd=self.is_tm)
        if not self.is_tm:
            return f, df, np.zeros_like(f), g.T, dg.T
        bubble, along_x, along_y = (part[:, None] for part in self._bubble(x, y))
        return f * bubble, df * bubble + f * along_x, f * along_y, g.T, dg.T

    def evaluate(self, series: Real, x: Real, y: Real) -> tuple[Real, Real, Real]:
        """Values, x slopes and y slopes of each row of `series`, as (mode, point)."""
        f, fx, fy, g, dg = self.factors(x, y)
        table = np.zeros((len(series), *self.chosen.shape))
        table[:, self.chosen] = series
        level, rising = (np.tensordot(part, table, (1, 2)) for part in (g, dg))
        value, along_x, along_y = (
            part.transpose(1, 0, 2).reshape(len(series), x.size)
            for part in (level @ f, level @ fx, level @ fy + rising @ f)
        )
        return value, along_x, along_y


def solve_modes(basis: Basis, grid: Grid) -> tuple[Real, Real]:
    """Rising cut-off wavenumbers, and coefficients (mode, function) that make ∫ψ² dS = 1."""
    f, fx, fy, g, dg = basis.factors(grid.x, grid.y)
    i, j = np.nonzero(basis.chosen)

    def along_rows(first: Real, second: Real) -> Real:
        return (first * grid.weight[:, None]) @ second.transpose(0, 2, 1)

    def over_rows(integrals: Real, first: Real, second: Real) -> Real:
        products = np.tensordot(integrals, first[:, :, None] * second[:, None], (0, 0))
        return np.asarray(products.transpose(0, 2, 1, 3)[i, j][:, i, j])

    plain, mixed = along_rows(f, f), over_rows(along_rows(fy, f), g, dg)
    mass = over_rows(plain, g, g)
    stiffness = over_rows(along_rows(fx, fx) + along_rows(fy, fy), g, g)
    stiffness += over_rows(plain, dg, dg) + mixed + mixed.T
    stiffness[np.diag_indices_from(mass)] += _REGULARISATION * stiffness.diagonal().max()
    # Solved for 1/k², because the stiffness matrix is the definite one.
    inverse_squares, vectors = scipy.linalg.eigh(mass, stiffness, check_finite=False)
    kept = np.flatnonzero(inverse_squares > 1e-9 * inverse_squares[-1])[::-1]
    cutoff = inverse_squares[kept] ** -0.5
    return cutoff, (vectors[:, kept] * cutoff).T
