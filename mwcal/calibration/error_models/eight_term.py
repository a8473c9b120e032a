"""Two error boxes and the switch terms.

Marks, "Formulations of the basic vector network analyzer error model including switch-terms".
"""

from typing import NamedTuple

import numpy as np

from mwcal.calibration.error_models.twelve_term import PathTerms, TwelveTerms
from mwcal.calibration.one_port import PortTerms
from mwcal.networks.arrays import Array
from mwcal.networks.two_port import entries, matrix


class Imperfections(NamedTuple):
    """What the eight-term model leaves out: each is a (forward, reverse) pair."""

    #: a2/b2 with port 1 driven, and a1/b1 with port 2 driven.
    switch: tuple[Array | float, Array | float]
    isolation: tuple[Array | float, Array | float]

    def remove_from(self, raw: Array) -> Array:
        """The readings of an analyser with a perfect switch and no leakage."""
        m11, m12, m21, m22 = entries(raw)
        m21, m12 = m21 - self.isolation[0], m12 - self.isolation[1]
        forward, reverse = m21 * self.switch[0], m12 * self.switch[1]
        scale = 1 / (1 - forward * reverse)
        return matrix(
            (m11 - m12 * forward) * scale,
            (m12 - m11 * reverse) * scale,
            (m21 - m22 * forward) * scale,
            (m22 - m21 * reverse) * scale,
        )

    def twelve_terms(
        self, ports: tuple[PortTerms, PortTerms], transmission: Array, propagation: Array | None
    ) -> TwelveTerms:
        """From the boxes' one-port terms and their product of forward transmissions."""
        both = transmission, ports[0].tracking * ports[1].tracking / transmission

        def path(driven: int) -> PathTerms:
            far, switch = ports[1 - driven], self.switch[driven]
            bounce = 1 / (1 - far.directivity * switch)
            load = far.source_match + far.tracking * switch * bounce
            return PathTerms(ports[driven], load, both[driven] * bounce, self.isolation[driven])

        return TwelveTerms((path(0), path(1)), propagation)


def root_near(square: Array, guide: Array) -> Array:
    """The square root that lies within 90 degrees of `guide`."""
    return np.asarray(guide * np.sqrt(square / (guide * guide)))


def reciprocal_transmission_squared(ports: tuple[PortTerms, PortTerms], thru: Array) -> Array:
    """Ferrero and Pisani, "Two-port network analyzer calibration using an unknown 'thru'"."""
    return np.asarray(ports[0].tracking * ports[1].tracking * thru[..., 1, 0] / thru[..., 0, 1])
