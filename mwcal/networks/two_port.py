"""Two-port algebra on arrays with any batch axes in front."""

import numpy as np

from mwcal.networks.arrays import Array, Complex, Real


def entries(s: Array) -> tuple[Array, Array, Array, Array]:
    """The entries 11, 12, 21 and 22."""
    return s[..., 0, 0], s[..., 0, 1], s[..., 1, 0], s[..., 1, 1]


def matrix(*four: Array | complex) -> Complex:
    """From the entries 11, 12, 21 and 22, each of which stays contiguous in memory."""
    shape = np.broadcast_shapes(*(np.shape(entry) for entry in four))
    result = np.empty((2, 2, *shape), complex)
    result[0, 0], result[0, 1], result[1, 0], result[1, 1] = four
    return result.transpose(*range(2, result.ndim), 0, 1)


def flipped(s: Array) -> Array:
    """With the ports in reverse order."""
    return s[..., ::-1, ::-1]


def cascade(left: Array, right: Array) -> Complex:
    """A two-port followed by a two-port or a one-port."""
    a11, a12, a21, a22 = entries(left)
    b11 = right[..., 0, 0]
    bounce = 1 / (1 - a22 * b11)
    reflection = a11 + a12 * a21 * b11 * bounce
    if right.shape[-1] == 1:
        return np.asarray(reflection[..., None, None], complex)
    _, b12, b21, b22 = entries(right)
    return matrix(
        reflection, a12 * b12 * bounce, a21 * b21 * bounce, b22 + b12 * b21 * a22 * bounce
    )


def largest_gain(s: Array) -> Real:
    """The largest singular value at each point; above 1 the network is not passive."""
    if s.shape[-1] == 1:
        return np.asarray(abs(s[..., 0, 0]))
    if s.shape[-1] > 2:
        return np.asarray(np.linalg.norm(s, 2, axis=(-2, -1)))
    s11, s12, s21, s22 = entries(s)
    half = sum(x.real**2 + x.imag**2 for x in (s11, s12, s21, s22)) / 2
    return np.asarray(np.sqrt(half + np.sqrt(abs(half**2 - abs(s11 * s22 - s12 * s21) ** 2))))
