"""Straight, circular and elliptic pieces of an outline. Points of the plane are complex numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mwcal.networks.arrays import Array, Complex, Real


@dataclass(frozen=True, eq=False)
class Curves:
    """Pieces z(u) = c + d u + A exp(iωu) + B exp(-iωu), 0 ≤ u ≤ 1; a row holds c, d, A, B, ω."""

    rows: Complex

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> "Curves":
        return Curves(self.rows[index])

    def __add__(self, other: "Curves") -> "Curves":
        return Curves(np.concatenate([self.rows, other.rows]))

    @property
    def sweep(self) -> Real:
        """The angle ω, which is 0 for a straight piece."""
        return self.rows[:, 4].real

    @property
    def sag(self) -> Real:
        """A bound on the distance of each piece from its chord."""
        return np.asarray((abs(self.rows[:, 2]) + abs(self.rows[:, 3])) * self.sweep**2 / 8)

    @property
    def length(self) -> Real:
        """The length of each piece; for a piece of an ellipse, roughly."""
        return np.asarray(abs(self.velocity(0.5)))

    def at(self, u: Array | float) -> Complex:
        """Points, for one u, or for u of shape (piece, point) or (point,)."""
        c, d, a, b, sweep = self.rows.T[..., None] if np.ndim(u) else self.rows.T
        turn = np.exp(1j * sweep * u)
        return np.asarray(c + d * u + a * turn + b * turn.conj())

    def velocity(self, u: Array | float) -> Complex:
        """dz/du, with u as for `at`."""
        _, d, a, b, sweep = self.rows.T[..., None] if np.ndim(u) else self.rows.T
        turn = np.exp(1j * sweep * u)
        return np.asarray(d + 1j * sweep * (a * turn - b * turn.conj()))

    def foot(self, points: Complex) -> Real:
        """The u nearest to each point of shape (piece, point); exact for points close by."""
        start = self.at(0)[:, None]
        u = ((points - start) / (self.at(1)[:, None] - start)).real.clip(0, 1)
        for _ in range(3):
            u = (u + ((points - self.at(u)) / self.velocity(u)).real).clip(0, 1)
        return np.asarray(u)

    def part(self, start: Array | float, stop: Array | float) -> "Curves":
        """The stretch of each piece between two values of u."""
        rows = self.rows.copy()
        turn = np.exp(1j * self.sweep * start)
        rows[:, 0] += rows[:, 1] * start
        rows[:, 1] *= stop - start
        rows[:, 2] *= turn
        rows[:, 3] /= turn
        rows[:, 4] *= stop - start
        return Curves(rows)

    def halved(self, which: Array) -> "tuple[Curves, Array, Array]":
        """With the flagged pieces cut in two; and each new piece's parent, and if it starts it."""
        parent = np.repeat(np.arange(len(self)), 1 + which)
        first = np.ones(len(parent), bool)
        first[1:] = parent[1:] != parent[:-1]
        start = np.where(first, 0, 0.5)
        return self[parent].part(start, start + np.where(which[parent], 0.5, 1)), parent, first

    def moved(self, factor: complex, shift: complex) -> "Curves":
        """The image under z -> factor z + shift."""
        rows = self.rows.copy()
        rows[:, :4] *= factor
        rows[:, 0] += shift
        return Curves(rows)

    def polyline(self, steps: int = 32) -> Complex:
        """Points in order along the pieces, with `steps` of them on each that is curved."""
        wanted = (self.sweep != 0)[:, None] | (np.arange(steps) == 0)
        return np.asarray(self.at(np.arange(steps) / steps)[wanted])


def _pieces(*columns: Any) -> Curves:
    rows = np.empty((np.broadcast(*columns).size, 5), complex)
    for index, column in enumerate(columns):
        rows[:, index] = column
    return Curves(rows)


def segments(start: Array, stop: Array) -> Curves:
    """Straight pieces."""
    return _pieces(start, stop - start, 0, 0, 0)


def arcs(centre: Any, spoke: Any, sweep: Any, counter_spoke: Any = 0) -> Curves:
    """Arcs that start at centre + spoke; with a `counter_spoke` they are elliptic."""
    return _pieces(centre, 0, spoke, counter_spoke, sweep)


def _to_segment(point: Array | complex, start: Complex, stop: Complex) -> Real:
    along = np.clip(((point - start) / (stop - start)).real, 0, 1)
    return np.asarray(abs(start + along * (stop - start) - point))


def segment_distance(a: Complex, b: Complex, c: Complex, d: Complex) -> Real:
    """The distance between the segments ab and cd."""

    def straddles(p: Complex, q: Complex, start: Complex, stop: Complex) -> Array:
        # The margin keeps rounding from making collinear segments cross.
        return np.asarray(
            ((p - start) / (stop - start)).imag * ((q - start) / (stop - start)).imag < -1e-20
        )

    apart = np.minimum(
        np.minimum(_to_segment(a, c, d), _to_segment(b, c, d)),
        np.minimum(_to_segment(c, a, b), _to_segment(d, a, b)),
    )
    return np.where(straddles(a, b, c, d) & straddles(c, d, a, b), 0, apart)


def come_within(first: Curves, second: Curves, margin: float) -> bool:
    """Whether any two pieces are closer than about `margin`, by bisecting the doubtful pairs."""
    reach = (first.length[:, None] + second.length) * 0.75 + margin
    left, right = np.nonzero(abs(first.at(0.5)[:, None] - second.at(0.5)) < reach)
    first, second = first[left], second[right]
    while len(first):
        apart = segment_distance(first.at(0), first.at(1), second.at(0), second.at(1))
        slack = first.sag + second.sag
        if np.any(apart + slack < 2 * margin):
            return True
        doubtful = apart - slack < margin
        if not doubtful.any():
            break
        first, second = first[doubtful], second[doubtful]
        cut_first = first.sag >= second.sag
        first, parent, _ = first.halved(cut_first)
        second, parent, _ = second[parent].halved(~cut_first[parent])
        first = first[parent]
    return False


def clearance(outline: Curves, points: Complex) -> Real:
    """The distance of each point from the outline."""
    lowest = abs(points[:, None] - outline.at(0.5)) - outline.length / 2
    candidates = np.argsort(lowest, axis=1)[:, :4]
    near, targets = outline[candidates.ravel()], np.repeat(points, 4)[:, None]
    return np.asarray(abs(near.at(near.foot(targets)) - targets).reshape(-1, 4).min(axis=1))


def encloses(outline: Curves, point: complex) -> bool:
    """Whether a closed outline winds round a point that does not lie on it."""
    while True:
        start, stop = outline.at(0), outline.at(1)
        doubtful = _to_segment(point, start, stop) < outline.sag
        if not doubtful.any():
            return bool(abs(np.angle((stop - point) / (start - point)).sum()) > np.pi)
        outline = outline.halved(doubtful)[0]
