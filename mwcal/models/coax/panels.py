"""Polynomial charge on boundary panels, and the integrals of a kernel over it.

At a corner that leaves the field an angle qπ, the potential is a power series in s^(1/q), with s
the distance from the corner. A panel that starts there is therefore traced as u = t^q: the charge
per unit t is then analytic, and Legendre polynomials in t converge exponentially. Elsewhere q = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_jacobi

from mwcal.models.coax.curves import Curves
from mwcal.networks.arrays import Array, Complex, Real

#: A function of the vector from the source to the target.
Kernel = Callable[[Complex], Array]


@lru_cache(maxsize=4096)
def gauss_rule(count: int, power: float = 0.0) -> tuple[Real, Real]:
    """Nodes and weights on (0, 1) for the weight t^power."""
    nodes, weights = roots_jacobi(count, 0, power)
    return (nodes + 1) / 2, weights / 2 ** (power + 1)


@cache
def _end_rule(steps: int) -> tuple[Real, Real]:
    """Takahasi and Mori's tanh-sinh rule on (0, 1), which bears singularities at both ends."""
    x = np.linspace(-3, 3, 2 * steps + 1)
    swing = np.pi / 2 * np.sinh(x)
    return 1 / (1 + np.exp(-2 * swing)), 3 / steps * np.pi / 4 * np.cosh(x) / np.cosh(swing) ** 2


def legendre(t: Real, terms: int) -> Real:
    """The Legendre polynomials of (0, 1), along a new last axis."""
    return np.asarray(legvander(2 * t - 1, terms - 1), float)


@lru_cache(maxsize=4096)
def _lumping(grading: float, terms: int, count: int) -> Real:
    """Charges at `count` Gauss nodes in u with the same moments as each polynomial in t."""
    t, dt = _end_rule(48)
    u, du = gauss_rule(count)
    cardinal = (legendre(u, count) * (2 * np.arange(count) + 1)) @ legendre(t**grading, count).T
    return np.asarray(du[:, None] * (cardinal * dt) @ legendre(t, terms))


@dataclass(frozen=True, eq=False)
class Panels:
    """Pieces of the conductors' surfaces."""

    curves: Curves
    #: The q of each panel.
    grading: Real
    #: 0 for the conductor at 1 V, 1 for the one at 0 V.
    conductor: Array

    def __len__(self) -> int:
        return len(self.curves)

    def halved(self, which: Array) -> "Panels":
        """With the flagged panels cut in two."""
        curves, parent, first = self.curves.halved(which)
        return Panels(curves, np.where(first, self.grading[parent], 1), self.conductor[parent])

    def nodes(self, terms: int) -> Complex:
        """The points where the potential is imposed, as (panel, node)."""
        return self.curves.at(gauss_rule(terms)[0] ** self.grading[:, None])

    def lumped(self, terms: int) -> tuple[Complex, Real]:
        """Points (panel, node) and charges (panel, node, term) that act alike from afar."""
        count = terms + 6
        charges = np.array([_lumping(q, terms, count) for q in self.grading.tolist()])
        return self.curves.at(gauss_rule(count)[0]), charges

    def integrals(self, kernel: Kernel, targets: Complex, terms: int) -> Array:
        """The kernel times each polynomial, integrated over t, as (target, panel, term)."""
        sources, charges = self.lumped(terms)
        far = kernel(targets[:, None] - sources[:, None, :]) @ charges
        result = far.transpose(1, 0, 2)
        target, panel = np.nonzero(abs(targets[:, None] - self.curves.at(0.5)) < self.curves.length)
        if target.size:
            result[target, panel] = self._near(kernel, targets[target], panel, terms)
        return np.asarray(result)

    def _near(self, kernel: Kernel, targets: Complex, panel: Array, terms: int) -> Array:
        """Integrate each way from the point of the panel that is nearest to the target."""
        curves, grading = self.curves[panel], self.grading[panel, None]
        targets = targets[:, None]
        foot = curves.foot(targets) ** (1 / grading)
        nodes, weights = _end_rule(max(10, 4 * terms - 6))
        t = np.concatenate([foot * nodes, foot + (1 - foot) * nodes], axis=1)
        dt = np.concatenate([foot * weights, (1 - foot) * weights], axis=1)
        values = kernel(targets - curves.at(t**grading)) * dt
        return np.asarray(np.einsum("pn,pnk->pk", values, legendre(t, terms)))


def logarithm(offset: Complex) -> Real:
    """The potential of a unit line charge, with ε = 1."""
    return np.asarray(np.log(offset.real**2 + offset.imag**2 + 1e-40) / (-4 * np.pi))


def coulomb(offset: Complex) -> Complex:
    """The field Ex + iEy of a unit line charge, with ε = 1."""
    return np.asarray(offset / (2 * np.pi * (offset.real**2 + offset.imag**2 + 1e-30)))
