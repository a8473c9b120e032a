"""The surface charge of a section at 1 V, from a boundary integral equation of the first kind.

The charges sum to zero and the potential far away is an unknown. That makes the equation solvable
at every scale (the bare logarithmic kernel is singular at one) and serves open lines as well.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mwcal.errors import ModelError
from mwcal.models.coax.outline import Symmetry
from mwcal.models.coax.panels import Kernel, Panels, coulomb, gauss_rule, legendre, logarithm
from mwcal.models.threads import one_thread
from mwcal.networks.arrays import Array, Complex, Real

MOST_UNKNOWNS = 6000
#: What rounding and quadrature may leave in a relative result.
_FLOOR = 2e-11


@dataclass(frozen=True, eq=False)
class Charge:
    """The charge on one wedge of the section, with ε = 1."""

    panels: Panels
    symmetry: Symmetry
    #: Legendre coefficients of the charge per unit t, as (panel, term).
    coefficients: Real
    far_potential: float

    @cached_property
    def capacitance(self) -> float:
        """C / ε."""
        live = self.panels.conductor == 0
        return self.symmetry.copies * float(self.coefficients[live, 0].sum())

    @cached_property
    def crowding(self) -> Real:
        """Each panel's share, with its images, of ∮ σ² ds / Q², to which wall loss is due."""
        terms, grading = self.coefficients.shape[1], self.panels.grading
        t, dt = np.array([gauss_rule(terms + 2, 1 - q) for q in grading.tolist()]).swapaxes(0, 1)
        per_t = np.einsum("pnk,pk->pn", legendre(t, terms), self.coefficients)
        speed = abs(self.panels.curves.velocity(t ** grading[:, None]))
        squares = np.sum(per_t**2 * dt / speed, axis=1) / grading
        return np.asarray(self.symmetry.copies * squares / self.capacitance**2)

    @cached_property
    def peak(self) -> float:
        """The largest surface field, for a section whose corners do not jut into the field."""
        t = np.linspace(0, 1, 401)
        grading = self.panels.grading[:, None]
        per_t = self.coefficients @ legendre(t, self.coefficients.shape[1]).T
        speed = abs(self.panels.curves.velocity(t**grading))
        return float(np.max(abs(per_t) * t ** (1 - grading) / (grading * speed)))

    def field(self, points: Complex) -> tuple[Real, Complex]:
        """The potential and Ex + iEy anywhere, also in the metal."""
        terms = self.coefficients.shape[1]

        def from_wedge(kernel: Kernel) -> Array:
            blocks = _blocks(self.panels, self.symmetry, kernel, points, terms)
            return np.concatenate([block @ self.coefficients.ravel() for block in blocks], axis=1)

        with one_thread():
            potential, seen = from_wedge(logarithm).sum(axis=0), from_wedge(coulomb)
        # The field at an image of the point is turned back, and mirrored back.
        seen = seen / self.symmetry.images(np.ones(1, complex))
        order = self.symmetry.order
        strength = seen[:order].sum(axis=0) + seen[order:].sum(axis=0).conj()
        return potential + self.far_potential, strength


def _blocks(
    panels: Panels, symmetry: Symmetry, kernel: Kernel, targets: Complex, terms: int
) -> Iterator[Array]:
    """The integrals as (image, target, unknown), a few targets at a time to stay in the cache."""
    step = max(1, min(256, 12_000 // len(panels)) // symmetry.copies)
    for start in range(0, len(targets), step):
        images = symmetry.images(targets[start : start + step])
        yield panels.integrals(kernel, images.ravel(), terms).reshape(*images.shape, -1)


def collocate(panels: Panels, symmetry: Symmetry, terms: int) -> Charge:
    """The charge with `terms` polynomials on each of these panels."""
    size = len(panels) * terms
    matrix, row = np.zeros((size + 1, size + 1)), 0
    for block in _blocks(panels, symmetry, logarithm, panels.nodes(terms).ravel(), terms):
        matrix[row : row + block.shape[1], :size] = block.sum(axis=0)
        row += block.shape[1]
    matrix[:size, size] = matrix[size, :size:terms] = 1
    voltage = np.append(np.repeat(panels.conductor == 0, terms), 0.0)
    unknowns = np.linalg.solve(matrix, voltage)
    return Charge(panels, symmetry, unknowns[:size].reshape(-1, terms), float(unknowns[size]))


@dataclass(frozen=True, eq=False)
class Converged:
    """A solution, and one of lower degree on the same panels that bounds its error."""

    fine: Charge
    rough: Charge

    @property
    def error(self) -> float:
        """The relative error to expect, at most, in the capacitance."""
        fine = self.fine
        # The two may agree by chance, so the energy of the last terms is counted too.
        tail = fine.symmetry.copies * float(np.sum(fine.coefficients[:, -1] ** 2))
        change = abs(self.rough.capacitance - fine.capacitance) + tail / fine.coefficients.shape[1]
        return float(change / fine.capacitance + _FLOOR)


def _graded(panels: Panels) -> Panels:
    """Cut panels that bend much, or that lie next to far smaller ones."""
    while True:
        curves = panels.curves
        middle, length = curves.at(0.5), curves.length
        clear = np.maximum(abs(middle[:, None] - middle) - length[:, None] / 2, 0)
        coarse = length > 4.5 * (clear + length).min(axis=1)
        coarse |= abs(np.angle(curves.velocity(1) / curves.velocity(0))) > 0.8
        if not coarse.any():
            return panels
        panels = panels.halved(coarse)


def _unresolved(charge: Charge, tolerance: float) -> Array:
    """The panels on which the last Legendre coefficients are not yet small."""
    tail = abs(charge.coefficients[:, -2:]) @ np.array([0.3, 1])
    # The capacitance is an energy, so its error goes as the square of the error in the charge.
    coarse = tail**2 * charge.symmetry.copies > 30 * tolerance * charge.capacitance
    if np.any(charge.panels.grading > 1):
        return np.asarray(coarse)
    # A small rounded corner holds little charge, but sets the peak field.
    length = charge.panels.curves.length
    density = abs(charge.coefficients[:, 0]) / length
    bright = density > 0.3 * density.max()
    return np.asarray(
        coarse | (bright & (tail / length > max(30 * math.sqrt(tolerance), 1e-3) * density))
    )


def converge(panels: Panels, symmetry: Symmetry, tolerance: float) -> Converged:
    """Refine the panels until the capacitance is good to `tolerance`, or they are too many."""
    terms, extra = (4, 2) if tolerance >= 1e-6 else (8, 3)
    if len(panels) > 100:
        # So many panels are short ones, on which the charge varies little.
        terms, extra = (4, 2) if len(panels) < MOST_UNKNOWNS // 6 else (2, 1)
    panels = _graded(panels)
    most = MOST_UNKNOWNS // (terms + extra)
    if len(panels) > most:
        raise ModelError(
            f"the section needs {len(panels)} panels, and the most is {most}; use fewer corners, "
            "or centre the conductors so that their symmetry can be used"
        )
    aim = tolerance
    with one_thread():
        rough = collocate(panels, symmetry, terms)
        while True:
            coarse = _unresolved(rough, aim)
            if coarse.any() and len(panels) + coarse.sum() <= most:
                panels = panels.halved(coarse)
                rough = collocate(panels, symmetry, terms)
                continue
            result = Converged(collocate(panels, symmetry, terms + extra), rough)
            if result.error <= tolerance or coarse.any():
                return result
            while not _unresolved(rough, aim).any() and aim > 1e-4 * tolerance:
                aim /= 4
            if aim <= 1e-4 * tolerance:
                return result
