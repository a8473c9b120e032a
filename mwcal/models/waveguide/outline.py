"""The geometry of a cross-section, and quadrature over it."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from mwcal.networks.arrays import Array, Real


class Grid(NamedTuple):
    """Points of the first quadrant, weighted to integrate an even function over all four.

    The arrays are (row, point); the points of a row share their y, which is a column.
    """

    x: Real
    y: Real
    weight: Real


@cache
def gauss(points: int, *, even: bool = False) -> tuple[Real, Real]:
    """Nodes and weights on [0, 1]; `even` doubles the degree for functions even about 0."""
    if even:
        nodes, weights = np.polynomial.legendre.leggauss(2 * points)
        return nodes[points:], weights[points:]
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def _rule(start: float, stop: float, points: int) -> tuple[Real, Real]:
    nodes, weights = gauss(points, even=start == 0)
    return start + (stop - start) * nodes, (stop - start) * weights


@dataclass(frozen=True)
class Outline:
    """The part of a centred rectangle inside a centred circle.

    Rectangles, circles and truncated circles are all of this form, and so is the opening that
    any two of them share.
    """

    half_width: float
    half_height: float
    #: Infinite where the circle cuts nothing off.
    radius: float = math.inf

    def __and__(self, other: Self) -> "Outline":
        radius = min(self.radius, other.radius)
        half_width = min(self.half_width, other.half_width, radius)
        half_height = min(self.half_height, other.half_height, radius)
        uncut = math.hypot(half_width, half_height) <= radius
        return Outline(half_width, half_height, math.inf if uncut else radius)

    def coincides_with(self, other: Self) -> bool:
        """Equal but for the rounding of a conversion between units."""
        return (
            math.isclose(self.half_width, other.half_width, rel_tol=1e-12)
            and math.isclose(self.half_height, other.half_height, rel_tol=1e-12)
            and math.isclose(self.radius, other.radius, rel_tol=1e-12)
        )

    @property
    def is_rectangle(self) -> bool:
        return math.isinf(self.radius)

    @property
    def is_circle(self) -> bool:
        return self.half_width == self.half_height == self.radius

    @property
    def has_closed_form(self) -> bool:
        return self.is_rectangle or self.is_circle

    @property
    def arc(self) -> tuple[float, float]:
        """The angles from the x axis between which the wall follows the circle."""
        return math.acos(self.half_width / self.radius), math.asin(self.half_height / self.radius)

    @property
    def area(self) -> float:
        a, b, r = self.half_width, self.half_height, self.radius
        if self.is_rectangle:
            return 4 * a * b
        start, stop = self.arc
        return 2 * r * (a * math.sin(start) + b * math.cos(stop) + r * (stop - start))

    def reach(self, angles: Real) -> Real:
        """The distance from the axis to the wall, at angles in the first quadrant."""
        straight = np.maximum(np.cos(angles) / self.half_width, np.sin(angles) / self.half_height)
        return np.asarray(np.minimum(1 / straight, self.radius))

    def contains(self, x: Real, y: Real) -> Array:
        """Which points lie inside or on the wall."""
        reach = np.maximum(abs(x) / self.half_width, abs(y) / self.half_height)
        return np.asarray(np.maximum(reach, np.hypot(x, y) / self.radius) <= 1 + 1e-12)

    def terms(self, wavenumber: float) -> tuple[int, int]:
        """How many polynomials of one parity follow such a wave, across and up the section."""
        across, up = wavenumber * self.half_width, wavenumber * self.half_height
        return math.ceil(across / 2 + 1.3), math.ceil(up / 2 + 1.3)

    def _side(self, terms: tuple[int, int]) -> tuple[Grid, Real]:
        """Points up the right-hand wall with the weights of dy, and those of arc length."""
        a, r = self.half_width, self.radius
        straight = self.half_height if self.is_rectangle else r * math.sin(self.arc[0])
        panels = []
        if straight > 0:
            y, dy = _rule(0, straight, terms[1] + 3)
            panels.append((np.full_like(y, a), y, dy, dy))
        if not self.is_rectangle:
            start, stop = self.arc
            # Along the arc, a polynomial varies through both y and x.
            narrowing = 1 - r * math.cos(stop) / a
            points = math.ceil(terms[1] * (1 + (start > 0) / 2) + terms[0] * narrowing) + 4
            angle, step = _rule(start, stop, points)
            x = r * np.cos(angle)
            panels.append((x, r * np.sin(angle), x * step, r * step))
        x, y, dy, ds = np.concatenate(panels, axis=1)
        return Grid(x[:, None], y[:, None], 4 * dy[:, None]), 4 * ds

    def interior(self, terms: tuple[int, int]) -> Grid:
        """Quadrature over the area, for products of two functions of so many `terms`."""
        side, _ = self._side(terms)
        along, step = _rule(0, 1, terms[0] + 3)
        return Grid(side.x * along, side.y, side.x * side.weight * step)

    def wall(self, terms: tuple[int, int]) -> Grid:
        """Quadrature round the wall."""
        side, ds = self._side(terms)
        flat = self.half_width if self.is_rectangle else self.radius * math.cos(self.arc[1])
        x, dx = _rule(0, flat, terms[0] + 3)
        y = np.full_like(x, self.half_height)
        return Grid(
            *(np.append(*pair)[:, None] for pair in ((side.x, x), (side.y, y), (ds, 4 * dx)))
        )
