"""The cut-off of the first higher mode of a shielded line.

That mode is always TE, because the second Neumann eigenvalue of a plane region lies below its
first Dirichlet eigenvalue (Pólya). It is found with second-order isoparametric finite elements.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import coo_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from scipy.special import jvp, yvp

from mwcal.models.coax.mesh import triangulate
from mwcal.models.coax.outline import Outline
from mwcal.models.threads import one_thread
from mwcal.networks.arrays import Real


def round_wavenumber(inner: float, outer: float) -> float:
    """The cut-off wavenumber of TE11 between concentric circles of these radii."""

    def mismatch(k: float) -> float:
        return float(jvp(1, k * outer) - yvp(1, k * outer) * jvp(1, k * inner) / yvp(1, k * inner))

    guess = 2 / (inner + outer)
    return float(brentq(mismatch, 0.9 * guess, 1.1 * guess, xtol=1e-12 * guess))


def _reference_triangle() -> tuple[Real, Real, Real, Real]:
    """Weights of Dunavant's rule of degree 4; the shape functions and their slopes at its nodes."""
    spots, weights = (0.445948490915965, 0.091576213509771), (0.223381589678011, 0.109951743655322)
    area = np.concatenate([spot + (1 - 3 * spot) * np.eye(3) for spot in spots])
    first, second = [1, 2, 0], [2, 0, 1]

    def slope(direction: Real) -> Real:
        across = area[:, first] * direction[second] + area[:, second] * direction[first]
        return np.hstack([(4 * area - 1) * direction, 4 * across])

    values = np.hstack([area * (2 * area - 1), 4 * area[:, first] * area[:, second]])
    along_u, along_v = slope(np.array([-1.0, 1, 0])), slope(np.array([-1.0, 0, 1]))
    return np.repeat(weights, 3) / 2, values, along_u, along_v


def lowest_wavenumber(outlines: list[Outline], coarseness: float) -> float:
    """The root of the lowest Neumann eigenvalue above 0, between two outlines of radius ≤ 1."""
    nodes, triangles = triangulate(outlines, coarseness)
    weights, values, along_u, along_v = _reference_triangle()
    with one_thread():
        z_u, z_v = nodes[triangles] @ along_u.T, nodes[triangles] @ along_v.T
        jacobian = abs((z_u.conj() * z_v).imag)
        # The gradients, but for a common quarter turn and the Jacobian.
        slopes = z_v[..., None] * along_u - z_u[..., None] * along_v
        stiffness = ((slopes.conj() * (weights / jacobian)[..., None]).mT @ slopes).real
        mass = (values.T * (weights * jacobian)[:, None, :]) @ values
        places = np.repeat(triangles, 6, axis=1).ravel(), np.tile(triangles, 6).ravel()
        k, m = (coo_array((local.ravel(), places)).tocsc() for local in (stiffness, mass))
        shift = -0.05
        factors = splu(
            k - shift * m, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        inverse = LinearOperator(k.shape, factors.solve, dtype=float)
        start = np.random.default_rng(0).normal(size=len(nodes))
        # The constant, and two modes, since the lowest is often one of a close pair.
        found = eigsh(k, 3, m, shift, v0=start, tol=1e-7, OPinv=inverse, return_eigenvectors=False)
    return math.sqrt(np.sort(found)[1])
