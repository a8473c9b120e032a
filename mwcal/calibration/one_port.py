"""The three-term error model: reading = directivity + tracking·Γ / (1 - source_match·Γ).

scikit-rf solves it one frequency at a time. These kernels take any batch axes at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

from mwcal.networks.arrays import Array


class PortTerms(NamedTuple):
    """The error terms of one port."""

    directivity: Array
    source_match: Array
    tracking: Array


def solve_one_port(readings: Sequence[Array], definitions: Sequence[Array]) -> PortTerms:
    """Least squares on m = e00 + Γm·e11 + Γ·k, with k = tracking - e00·e11; exact for three."""
    products = [m * g for m, g in zip(readings, definitions, strict=True)]
    if len(readings) == 3:
        m0, p0, g0 = readings[0], products[0], definitions[0]
        m1, p1, g1 = readings[1] - m0, products[1] - p0, definitions[1] - g0
        m2, p2, g2 = readings[2] - m0, products[2] - p0, definitions[2] - g0
        inverse = 1 / (p1 * g2 - p2 * g1)
        match, k = (m1 * g2 - m2 * g1) * inverse, (p1 * m2 - p2 * m1) * inverse
    else:
        # Gram-Schmidt on the columns 1, Γ and Γm, which does not square the condition number.
        (m0, m), (p0, p), (g0, g) = (_centred(x) for x in (readings, products, definitions))
        norm = _inner(g, g)
        p_along, m_along = _inner(g, p) / norm, _inner(g, m) / norm
        across = [pi - p_along * gi for pi, gi in zip(p, g, strict=True)]
        match = _inner(across, m) / _inner(across, across)
        k = m_along - match * p_along
    directivity = m0 - match * p0 - k * g0
    return PortTerms(directivity, match, k + directivity * match)


def correct_reflection(terms: PortTerms, reading: Array) -> Array:
    """The reflection at the reference plane that gives this reading."""
    excess = reading - terms.directivity
    reflection: Array = excess / (terms.tracking + terms.source_match * excess)
    return reflection


def _centred(column: Sequence[Array]) -> tuple[Array, list[Array]]:
    mean = sum(column[1:], column[0]) / len(column)
    return mean, [entry - mean for entry in column]


def _inner(left: Sequence[Array], right: Sequence[Array]) -> Array:
    terms = [a.conj() * b for a, b in zip(left, right, strict=True)]
    return sum(terms[1:], terms[0])
