"""The twelve-term error model, which every built-in method ends in.

Rytting, "Network analyzer error models and calibration methods". All arrays take batch axes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from mwcal.calibration.one_port import PortTerms, correct_reflection
from mwcal.networks.arrays import Array
from mwcal.networks.two_port import entries, flipped, matrix


class Correction(Protocol):
    """What a solved calibration can do. Ports count from 0."""

    def correct(self, raw: Array) -> Array:
        """The two-port that gives these readings."""

    def correct_port(self, raw: Array, port: int) -> Array:
        """The reflection that gives this reading."""

    def named(self) -> dict[str, Array]:
        """The error terms by name."""


class PathTerms(NamedTuple):
    """What the driven port adds, and what lies beyond the device."""

    port: PortTerms
    load_match: Array
    transmission: Array
    isolation: Array | float = 0.0


@dataclass(frozen=True)
class OnePortTerms:
    """A calibration of one port."""

    port: PortTerms

    def correct(self, raw: Array) -> Array:
        return correct_reflection(self.port, raw[..., 0, 0])[..., None, None]

    def correct_port(self, raw: Array, port: int) -> Array:
        return correct_reflection(self.port, raw)

    def named(self) -> dict[str, Array]:
        return self.port._asdict()


@dataclass(frozen=True)
class TwelveTerms:
    """The forward and the reverse path."""

    paths: tuple[PathTerms, PathTerms]
    #: Of the lines, in 1/m, where the method finds it.
    propagation: Array | None = None

    def correct(self, raw: Array) -> Array:
        (forward, reverse), (m11, m12, m21, m22) = self.paths, entries(raw)
        # The waves that leave the device for each direction of drive, and those that enter it.
        b11 = (m11 - forward.port.directivity) / forward.port.tracking
        b22 = (m22 - reverse.port.directivity) / reverse.port.tracking
        b21 = (m21 - forward.isolation) / forward.transmission
        b12 = (m12 - reverse.isolation) / reverse.transmission
        a11, a22 = 1 + forward.port.source_match * b11, 1 + reverse.port.source_match * b22
        a21, a12 = forward.load_match * b21, reverse.load_match * b12
        scale = 1 / (a11 * a22 - a12 * a21)
        return matrix(
            (b11 * a22 - b12 * a21) * scale,
            (b12 * a11 - b11 * a12) * scale,
            (b21 * a22 - b22 * a21) * scale,
            (b22 * a11 - b21 * a12) * scale,
        )

    def correct_port(self, raw: Array, port: int) -> Array:
        return correct_reflection(self.paths[port].port, raw)

    def embed(self, s: Array) -> Array:
        """The readings that a two-port gives."""
        m11, m21 = _read_path(self.paths[0], s)
        m22, m12 = _read_path(self.paths[1], flipped(s))
        return matrix(m11, m12, m21, m22)

    def embed_port(self, reflection: Array, port: int) -> Array:
        """The reading that a reflection gives."""
        return _read_port(self.paths[port].port, reflection)

    def shifted(self, distances: tuple[Array, Array]) -> "TwelveTerms":
        """With each reference plane moved along the line, away from the analyser."""
        assert self.propagation is not None
        near, far = (np.exp(-self.propagation * distance) for distance in distances)
        forward, reverse = self.paths
        return replace(self, paths=(_shifted(forward, near, far), _shifted(reverse, far, near)))

    def named(self) -> dict[str, Array]:
        names = {}
        for direction, path in zip(("forward", "reverse"), self.paths, strict=True):
            terms = path.port._asdict() | {key: getattr(path, key) for key in path._fields[1:]}
            for name, values in terms.items():
                names[f"{direction}_{name}"] = values + np.zeros_like(path.transmission)
        return names


def _read_port(terms: PortTerms, reflection: Array) -> Array:
    excess = terms.tracking * reflection / (1 - terms.source_match * reflection)
    return np.asarray(terms.directivity + excess)


def _read_path(path: PathTerms, s: Array) -> tuple[Array, Array]:
    s11, s12, s21, s22 = entries(s)
    onward = s21 / (1 - s22 * path.load_match)
    seen = s11 + s12 * onward * path.load_match
    through = path.transmission * onward / (1 - path.port.source_match * seen)
    return _read_port(path.port, seen), path.isolation + through


def _shifted(path: PathTerms, near: Array, far: Array) -> PathTerms:
    directivity, match, tracking = path.port
    port = PortTerms(directivity, match * near**2, tracking * near**2)
    return PathTerms(port, path.load_match * far**2, path.transmission * near * far, path.isolation)


def solve_path(port: PortTerms, raw: Array, thru: Array, isolation: Array | float) -> PathTerms:
    """Load match and transmission tracking from a known two-port, driven at its port 1."""
    t11, t12, t21, t22 = entries(thru)
    seen = correct_reflection(port, raw[..., 0, 0])
    excess = seen - t11
    load = excess / (t12 * t21 + t22 * excess)
    mismatch = (1 - port.source_match * seen) * (1 - t22 * load)
    return PathTerms(port, load, (raw[..., 1, 0] - isolation) * mismatch / t21, isolation)
