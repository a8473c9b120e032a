"""Radial spectral elements, shared by all cross-sections of a structure."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from mwcal.models.chiral.media import Profile, highest_index
from mwcal.networks.arrays import Array, Real

#: Below 45°, so that the radiation modes keep Re(n²) < 1 and the guided ones stand apart.
ABSORBER_ANGLE = math.radians(36)
#: Each element outside the structure is this much wider than the one before.
GROWTH = 3.5
#: Radii closer than this fraction are one radius; a thinner element would only add round-off.
SAME_RADIUS = 1e-7


@dataclass(frozen=True)
class Mesh:
    """Element edges from the axis out, complex in the absorber, and each element's order."""

    edges: tuple[complex, ...]
    orders: tuple[int, ...]

    @property
    def size(self) -> int:
        """The basis functions of one field. The last is the only one not zero at the far end."""
        return sum(self.orders)

    @cached_property
    def quadrature(self) -> tuple[Array, Array, Array, Array]:
        """Points r, weights r dr, and the values of u and of Du = u' + u/r for each function."""
        # The eight extra points are for the 1/r.
        rules = [_gauss(order + 8) for order in self.orders]
        radius, values, curls = self._sample([points for points, _ in rules])
        halves = np.diff(self.edges) / 2
        widths = np.concatenate([half * w for half, (_, w) in zip(halves, rules, strict=True)])
        return radius, widths * radius, values, curls

    def basis_at(self, radius: Real) -> tuple[Array, Array]:
        """u and Du of each function at rising radii, above zero and within a real mesh."""
        edges = np.real(self.edges)
        groups = np.split(radius, np.searchsorted(radius, edges[1:-1], "right"))
        local = [
            (2 * group - low - high) / (high - low)
            for group, (low, high) in zip(groups, pairwise(edges), strict=True)
        ]
        return self._sample(local)[1:]

    def _sample(self, local: list[Real]) -> tuple[Array, Array, Array]:
        count = sum(map(len, local))
        radius = np.empty(count, np.array(self.edges).dtype)
        values = np.zeros((count, self.size + 1))
        slopes = np.zeros_like(values, radius.dtype)
        row = column = 0
        for x, order, (low, high) in zip(local, self.orders, pairwise(self.edges), strict=True):
            rows, columns = slice(row, row + len(x)), slice(column, column + order + 1)
            radius[rows] = low + (high - low) * (x + 1) / 2
            values[rows, columns], slope = _shapes(x, order)
            slopes[rows, columns] = slope * 2 / (high - low)
            row, column = rows.stop, column + order
        # The first function is dropped: the fields vanish on the axis.
        return radius, values[:, 1:], (slopes + values / radius[:, None])[:, 1:]


@lru_cache(maxsize=128)
def _gauss(points: int) -> tuple[Real, Real]:
    return legendre.leggauss(points)


def _shapes(x: Real, order: int) -> tuple[Real, Real]:
    """The left hat, integrated Legendre polynomials and the right hat, and their slopes."""
    p, n = legendre.legvander(x, order), np.arange(2, order + 1)
    half = np.full_like(x, 0.5)
    values = [(1 - x) / 2, (p[:, 2:] - p[:, :-2]) / 2, (1 + x) / 2]
    return np.column_stack(values), np.column_stack([-half, p[:, 1:-1] * (n - 0.5), half])


def design_mesh(
    profiles: Iterable[Profile],
    wavenumber: float,
    level: int,
    *,
    reach: float = 0.0,
    wall: float | None = None,
    step: bool = True,
) -> Mesh:
    """A mesh out to the `wall`, or for `reach` metres beyond the outermost layer.

    Each `level` raises every order. For a `step`, elements shrink towards the interfaces, where
    the fields have corners, and open space turns into the complex plane, which absorbs.
    """
    distinct = set(profiles)
    radii = [0.0]
    for radius in sorted({radius for profile in distinct for radius, _ in profile}):
        if radius > radii[-1] * (1 + SAME_RADIUS):
            radii.append(radius)

    def wavenumber_beyond(radius: float) -> float:
        index = max(highest_index(profile, radius * (1 + SAME_RADIUS)) for profile in distinct)
        return _rounded_up(wavenumber * index)

    scale = min(1 / wavenumber_beyond(0), radii[-1])
    corners = [0.7 * scale * 0.17**depth for depth in range(1 + level // 2)] if step else []

    def order(width: float, phase: float) -> int:
        smallness = min(0.0, math.log(width / scale))
        return max(1, math.ceil(2.3 + level + 0.8 * smallness + phase))

    edges: list[complex] = [0.0]
    orders = []
    for low, high in pairwise(radii if wall is None else [*radii, wall]):
        cuts = _cuts(low, high, corners, (low > 0, high != wall), scale)
        for start, stop in pairwise(cuts):
            edges.append(stop)
            orders.append(order(stop - start, 0.62 * wavenumber_beyond(low) * (stop - start)))
    if wall is None:
        ray = np.exp(-1j * ABSORBER_ANGLE).item() if step else 1.0
        distances = [0.0, *sorted(corners or [0.7 * scale])]
        while distances[-1] < reach:
            distances.append(distances[-1] * GROWTH + (0.0 if len(distances) > 2 else 0.5 * scale))
        if len(distances) > 3:
            # Two levels must not end at one place, or their difference would hide its echo.
            distances[-1] = max(_rounded_up(reach), 2 * distances[-2])
        for start, stop in pairwise(distances):
            edges.append(radii[-1] + ray * stop)
            orders.append(order(stop - start, 1.0 if start >= 0.5 * scale else 0.3))
    return Mesh(tuple(edges), tuple(orders))


def _cuts(
    low: float, high: float, corners: list[float], graded: tuple[bool, bool], scale: float
) -> list[float]:
    """The element edges within one layer."""
    fitting = [width for width in corners if width < 0.37 * (high - low)]
    cuts = sorted(
        [low, high]
        + [low + width for width in fitting] * graded[0]
        + [high - width for width in fitting] * graded[1]
    )
    # Fields that fall as 1/r, or decay away from a layer, need elements that widen gradually.
    refined = [low]
    for cut in cuts[1:]:
        while low:
            edge = refined[-1] + 3 * min(refined[-1], refined[-1] - low + 3 * scale)
            if 1.3 * edge >= cut:
                break
            refined.append(edge)
        refined.append(cut)
    return refined


def _rounded_up(value: float) -> float:
    """In steps of a fifth, so that a small change of a material keeps the mesh and its modes."""
    return float(1.2 ** math.ceil(math.log(value, 1.2)))
