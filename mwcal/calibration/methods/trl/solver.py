"""TRL and multiline TRL as one weighted 2 x 2 eigenproblem, point by point.

A line's cascade matrix reads M = A diag(z, 1/z) B, with z = exp(-γl) and l counted from the
thru. So Σ w_ij M_i M_j⁻¹ has A's columns as eigenvectors, and Σ w_ij M_j⁻¹ M_i has B's rows.
The weights w_ij = conj(z_i/z_j - z_j/z_i) favour the pairs that are furthest from 0 and 180
degrees, as in Hatab, Gadringer and Bösch, "Improving the reliability of the multiline TRL
calibration algorithm". With two lines this is Engen and Hoer's TRL.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mwcal.calibration.error_models.eight_term import root_near
from mwcal.calibration.one_port import PortTerms
from mwcal.networks.arrays import Array
from mwcal.networks.two_port import entries

#: The entries 11, 12, 21 and 22 of a matrix.
Four = tuple[Array, ...]


class Boxes(NamedTuple):
    """A = [[1, b], [c, 1]] and B = [[1, u], [v, 1]]; between them the thru is diag(p, q)."""

    b: Array
    c: Array
    u: Array
    v: Array
    p: Array
    q: Array
    propagation: Array


def cascade_matrix(s: Array) -> Four:
    """T, where (b1, a1) = T (a2, b2)."""
    s11, s12, s21, s22 = entries(s)
    t22 = 1 / s21
    return s12 - s11 * s22 * t22, s11 * t22, -s22 * t22, t22


def inverse(m: Four) -> Four:
    scale = 1 / (m[0] * m[3] - m[1] * m[2])
    return m[3] * scale, -m[1] * scale, -m[2] * scale, m[0] * scale


def product(x: Four, y: Four) -> Four:
    return tuple(x[row] * y[col] + x[row + 1] * y[col + 2] for row in (0, 2) for col in (0, 1))


def _weighted(matrices: Sequence[Four], weights: Sequence[Array]) -> Four:
    terms = [[w * entry for entry in m] for m, w in zip(matrices, weights, strict=True)]
    return tuple(sum(column[1:], column[0]) for column in zip(*terms, strict=True))


def _off_diagonals(first: Four, second: Four) -> tuple[Array, Array]:
    """Entries 12 and 21 of the difference, over (h + λ) for the eigenvalue with Re λ > 0.

    No off-diagonal entry is ever divided by, so perfectly matched data are no special case.
    """
    h11, h12, h21, h22 = (x - y for x, y in zip(first, second, strict=True))
    half = (h11 - h22) / 2
    scale = 1 / (half + np.sqrt(half * half + h12 * h21))
    return h12 * scale, h21 * scale


def solve_boxes(lines: Sequence[Array], lengths: Sequence[Array], guide: Array) -> Boxes:
    """From the lines' readings, thru first. `guide` is γ well enough to weight and unwrap."""
    cascades = [cascade_matrix(line) for line in lines]
    inverses = [inverse(m) for m in cascades]
    offsets = [length - lengths[0] for length in lengths]
    delays = [np.exp(-guide * offset) for offset in offsets]
    down, up = [z.conj() for z in delays], [1 / z.conj() for z in delays]
    m_down, m_up = _weighted(cascades, down), _weighted(cascades, up)
    n_down, n_up = _weighted(inverses, down), _weighted(inverses, up)
    minus_b, c = _off_diagonals(product(m_down, n_up), product(m_up, n_down))
    u, minus_v = _off_diagonals(product(n_up, m_down), product(n_down, m_up))
    b, v = -minus_b, -minus_v
    scale = 1 / ((1 - b * c) * (1 - u * v))
    diagonals = [
        (
            (m11 - b * m21 - v * (m12 - b * m22)) * scale,
            (m22 - c * m12 - u * (m21 - c * m11)) * scale,
        )
        for m11, m12, m21, m22 in cascades
    ]
    p, q = diagonals[0]
    # A straight line through the phase and loss that the guide misses, against length.
    mean = sum(offsets[1:], offsets[0]) / len(offsets)
    slope = sum(
        (offset - mean) * (np.log(top / (p * z)) + np.log(q / (bottom * z))) / 2
        for offset, z, (top, bottom) in zip(offsets[1:], delays[1:], diagonals[1:], strict=True)
    ) / sum((offset - mean) ** 2 for offset in offsets)
    return Boxes(b, c, u, v, p, q, guide - slope)


def _scaled_reflections(boxes: Boxes, first: Array, second: Array) -> tuple[Array, Array]:
    """The reflect's Γ as each port sees it, times that box's unknown scale."""
    return (first - boxes.b) / (1 - boxes.c * first), (second + boxes.v) / (1 + boxes.u * second)


def reflect_squared(boxes: Boxes, first: Array, second: Array) -> Array:
    """Γ² of the reflect at the thru's centre, from its reading on each port."""
    left, right = _scaled_reflections(boxes, first, second)
    return np.asarray(left * right * boxes.q / boxes.p)


def port_terms(
    boxes: Boxes, first: Array, second: Array, guide: Array
) -> tuple[PortTerms, PortTerms]:
    """Both ports' terms. `guide` is the reflect's Γ to within 90 degrees."""
    reflection = root_near(reflect_squared(boxes, first, second), guide)
    left, right = (scaled / reflection for scaled in _scaled_reflections(boxes, first, second))
    b, c, u, v = boxes[:4]
    return PortTerms(b, -c * left, left * (1 - b * c)), PortTerms(
        -v, u * right, right * (1 - u * v)
    )
