"""Mode matching: a chain of sections as a ladder network whose nodes are the openings.

The unknown is the electric field in each opening, expanded in the opening's own modes. Continuity
of the magnetic field, tested with the same modes, gives Σ y c cᵀ v = source: one term for each
branch of admittance y, whose voltage is cᵀv. The c are real and independent of frequency, so any
truncation is reciprocal, and lossless if the walls are.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mwcal.models.waveguide.branches import Branches, End
from mwcal.models.waveguide.junction import Junction
from mwcal.models.waveguide.layout import Layout
from mwcal.models.waveguide.spectrum import Spectrum, spectrum
from mwcal.networks.arrays import Array, Complex, Real


class Block(NamedTuple):
    """Branches that meet one node or two neighbouring ones."""

    node: int
    #: (branch, unknown), over the unknowns of `node` and then those of the next.
    coupling: Real
    branches: Branches
    #: The coupling, weighted so that the reactive power through it estimates the error in S.
    doubtful: Real


@dataclass(frozen=True, eq=False)
class Ladder:
    """The network between the first and the last junction."""

    #: The first is the guide of port 1, and the last that of port 2.
    blocks: list[Block]
    branches: Branches
    #: Where each node's unknowns start, and where the last node's end.
    offsets: Array
    #: For each guide its modes, and its branches; an inner guide has even ones, then odd ones.
    spectra: list[Spectrum]
    guide_rows: list[range]

    @property
    def ports(self) -> list[int]:
        """The branches that are the two port modes."""
        return [0, self.guide_rows[-1].start]

    def voltages(self, fields: Array, *, doubtful: bool = False) -> Array:
        """Every branch's voltage, for each column of unknowns."""
        pairs = [(b.node, b.doubtful if doubtful else b.coupling) for b in self.blocks]
        return np.concatenate([c @ fields[self.offsets[node] :][: c.shape[1]] for node, c in pairs])

    def solve(self, admittance: Complex) -> Complex:
        """The unknowns at one frequency, for a unit current into each port's branch."""
        sizes = np.diff(self.offsets)
        diagonal = [np.zeros((size, size), complex) for size in sizes]
        upper = {}
        first = 0
        for node, coupling, *_ in self.blocks:
            y, size = admittance[first : first + len(coupling)], sizes[node]
            first += len(coupling)
            lossy = y.real != 0
            matrix = 1j * ((coupling.T * y.imag) @ coupling)
            matrix += (coupling[lossy].T * y.real[lossy]) @ coupling[lossy]
            diagonal[node] += matrix[:size, :size]
            if len(matrix) > size:
                upper[node] = matrix[:size, size:]
                diagonal[node + 1] += matrix[size:, size:]
        sources = [np.zeros((size, 2), complex) for size in sizes]
        sources[0][:, 0] = self.blocks[0].coupling[0]
        sources[-1][:, 1] = self.blocks[-1].coupling[0]
        eliminated = []
        for node in range(len(sizes) - 1):
            solved = np.linalg.solve(diagonal[node], np.hstack([sources[node], upper[node]]))
            passed_on = upper[node].T @ solved
            sources[node + 1] -= passed_on[:, :2]
            diagonal[node + 1] -= passed_on[:, 2:]
            eliminated.append(solved)
        fields = [np.linalg.solve(diagonal[-1], sources[-1])]
        for solved in reversed(eliminated):
            fields.append(solved[:, :2] - solved[:, 2:] @ fields[-1])
        return np.vstack(fields[::-1])


def build_ladder(layout: Layout, limits: Real, lossy: bool) -> Ladder:
    """`limits` holds the highest cut-off wavenumber to keep at each junction."""
    spectra = [
        spectrum(guide.outline, limits[max(n - 1, 0) : n + 1].max())
        for n, guide in enumerate(layout.guides)
    ]
    junctions = [Junction(layout, n, limit, spectra) for n, limit in enumerate(limits)]
    # With lossy faces, the field differs between the two sides of an opening.
    nodes = 2 if lossy else 1
    blocks = [_port(0, junctions[0], 0, spectra[0])]
    rows = [range(len(blocks[0].coupling))]
    for n, junction in enumerate(junctions):
        first, last = nodes * n, nodes * (n + 1) - 1
        if lossy:
            blocks += [_fading(first, junction, 1), _opening(first, junction)]
        blocks.append(_fading(last, junction, 2 // nodes))
        if junction is junctions[-1]:
            guide = _port(last, junction, 1, spectra[-1])
        else:
            length = layout.guides[n + 1].length
            guide = _inner(last, junction, junctions[n + 1], spectra[n + 1], length, lossy)
        start = sum(len(block.coupling) for block in blocks)
        rows.append(range(start, start + len(guide.coupling)))
        blocks.append(guide)
    sizes = np.repeat([len(junction.fade) for junction in junctions], nodes)
    branches = Branches.joined([block.branches for block in blocks])
    return Ladder(blocks, branches, np.r_[0, np.cumsum(sizes)], spectra, rows)


def _port(node: int, junction: Junction, side: int, modes: Spectrum) -> Block:
    coupling = junction.couplings[side]
    branches = Branches.of(modes, len(coupling), End.MATCHED)
    return Block(node, coupling, branches, junction.doubt(branches) * coupling)


def _inner(
    node: int, before: Junction, after: Junction, modes: Spectrum, length: float, lossy: bool
) -> Block:
    """Each mode's line, as the one-ports that it is to even and to odd excitation."""
    ends = before.couplings[1], after.couplings[0]
    count = max(map(len, ends))
    left, right = (np.pad(c, [(0, count - len(c)), (0, 0)]) / np.sqrt(2) for c in ends)
    halves = [Branches.of(modes, count, end, length / 2, lossy) for end in (End.OPEN, End.SHORT)]
    # A mode that reaches from end to end takes the larger of the two junctions' doubts.
    doubts = np.array([before.doubt(halves[0]), after.doubt(halves[0])])
    doubts += (doubts.max(axis=0) - doubts) * np.exp(-modes.cutoff[:count, None] * length)
    coupling, doubtful = (
        np.block([[a, b], [a, -b]])
        for a, b in ((left, right), (doubts[0] * left, doubts[1] * right))
    )
    return Block(node, coupling, Branches.joined(halves), doubtful)


def _fading(node: int, junction: Junction, sides: int) -> Block:
    """Branches that short-circuit each of the opening's modes as it fades out."""
    fade = junction.fade
    branches = Branches.of(junction.modes, len(fade), End.MATCHED)[fade < 1]
    coupling = np.diag(np.sqrt(sides * (1 - fade**2)))[fade < 1]
    return Block(node, coupling, branches, junction.doubt(branches) * coupling)


def _opening(node: int, junction: Junction) -> Block:
    """Every branch has the surface impedance in series, but the opening has no wall."""
    count = len(junction.fade)
    coupling = np.kron([1, -1], np.sqrt(0.5) * np.eye(count))
    return Block(node, coupling, Branches.of(junction.modes, count, End.OPENING), 0 * coupling)
