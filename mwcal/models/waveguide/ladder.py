"""Mode matching: a chain of sections as a ladder network whose nodes are the openings.

The unknown is the electric field in each opening, expanded in the opening's own modes. Continuity
of the magnetic field, tested with the same modes, gives Σ y c cᵀ v = source: one term for each
branch of admittance y, whose voltage is cᵀv. The c are real and independent of frequency, so any
truncation is reciprocal, and lossless if the walls are.

Modes fade out towards the limit on their cut-offs, so S has no jump where one crosses it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mwcal.models.waveguide.branches import Branches, End
from mwcal.models.waveguide.layout import Layout
from mwcal.models.waveguide.outline import Outline
from mwcal.models.waveguide.spectrum import Spectrum, spectrum
from mwcal.networks.arrays import Array, Complex, Real

#: The fraction of the limit at which modes start to fade.
_FADE_FROM = 0.7
# Too few modes in an opening make it stiff, too few in the guides make it soft. The two errors
# have the same order, set by the field at the edge, and cancel at one ratio of the two limits:
# 1 for a knife edge, and this, found numerically, for a square one.
_SQUARE_EDGE_RATIO = 0.87
#: The fraction of the limit above which a mode's stored energy is a sign of truncation error.
_MARGINAL_FROM = 0.4
_VALUES_AT_ONCE = 500_000


class Block(NamedTuple):
    """Branches that meet one node or two neighbouring ones."""

    node: int
    #: (branch, unknown), over the unknowns of `node` and then those of the next.
    coupling: Real
    branches: Branches


def _fade(cutoff: Real, limit: float) -> Real:
    """From 1 down to 0 at the limit. Its square weights a mode's admittance."""
    progress = np.clip((cutoff / limit - _FADE_FROM) / (1 - _FADE_FROM), 0, 1)
    return np.asarray(np.cos(np.pi / 2 * progress) * (progress < 1))


def _branches(
    modes: Spectrum, which: Array, lossy: bool, end: End, length: float, above: float
) -> Branches:
    cutoff = modes.cutoff[which]
    wall = modes.wall_integrals()[:, which] if lossy else np.zeros((2, len(cutoff)))
    ends, lengths = np.full(len(cutoff), end), np.full(len(cutoff), length)
    return Branches(cutoff, modes.is_tm[which], wall, ends, lengths, cutoff > above)


class _Junction:
    """An opening's modes, and their overlaps with those of the guide on either side."""

    def __init__(
        self,
        opening: Outline,
        thickness: float,
        limit: float,
        sides: Sequence[tuple[Outline, Spectrum]],
    ) -> None:
        own = [modes for outline, modes in sides if outline.coincides_with(opening)]
        self.modes = modes = own[0] if own else spectrum(opening, limit)
        ratio = _SQUARE_EDGE_RATIO + (1 - _SQUARE_EDGE_RATIO) * np.exp(-2 * limit * thickness)
        fade = _fade(modes.cutoff, ratio * limit)
        self.kept = np.flatnonzero(fade)
        self.fade = fade[self.kept]
        self.couplings = [
            _fade(guide.cutoff[: guide.count_below(limit), None], limit)
            * self._overlaps(opening, limit, guide)
            * self.fade
            for _, guide in sides
        ]

    def _overlaps(self, opening: Outline, limit: float, guide: Spectrum) -> Real:
        count = guide.count_below(limit)
        if guide is self.modes:
            return np.equal.outer(np.arange(count), self.kept).astype(float)
        grid = np.array(opening.interior(opening.terms(limit)))
        total = np.zeros((count, len(self.kept)))
        for x, y, weight in np.array_split(grid, 1 + count * len(grid.T) // _VALUES_AT_ONCE, 1):
            inner = self.modes.fields(x, y, self.kept[-1] + 1)[:, self.kept] * weight
            total += (guide.fields(x, y, count) @ inner.transpose(0, 2, 1)).sum(axis=0)
        return total

    def fading_block(self, node: int, sides: int) -> Block:
        """Branches that short-circuit each of the opening's modes as it fades out."""
        fading = self.fade < 1
        coupling = np.diag(np.sqrt(sides * (1 - self.fade**2)))[fading]
        branches = _branches(self.modes, self.kept[fading], False, End.MATCHED, 0, 0)
        return Block(node, coupling, branches)

    def opening_block(self, node: int) -> Block:
        """Every branch has the surface impedance in series, but the opening has no wall."""
        across = np.sqrt(0.5) * np.eye(len(self.kept))
        branches = _branches(self.modes, self.kept, False, End.OPENING, 0, np.inf)
        return Block(node, np.hstack([across, -across]), branches)


@dataclass(frozen=True, eq=False)
class Ladder:
    """The network between the first and the last junction."""

    #: The first is the guide of port 1, and the last that of port 2.
    blocks: list[Block]
    branches: Branches
    #: Where each node's unknowns start, and where the last node's end.
    offsets: Array
    port_modes: tuple[Spectrum, Spectrum]

    @property
    def ports(self) -> list[int]:
        """The branches that are the two port modes."""
        return [0, len(self.branches.cutoff) - len(self.blocks[-1].coupling)]

    def voltages(self, fields: Real) -> Real:
        """Every branch's voltage, for each column of unknowns."""
        return np.vstack(
            [c @ fields[self.offsets[node] :][: c.shape[1]] for node, c, _ in self.blocks]
        )

    def solve(self, admittance: Complex) -> Complex:
        """The unknowns at one frequency, for a unit current into each port's branch."""
        sizes = np.diff(self.offsets)
        diagonal = [np.zeros((size, size), complex) for size in sizes]
        upper = {}
        first = 0
        for node, coupling, _ in self.blocks:
            y, size = admittance[first : first + len(coupling)], sizes[node]
            first += len(coupling)
            # Rounding leaves evanescent modes a trace of conductance, which is not worth a product.
            lossy = abs(y.real) > 1e-15 * abs(y.imag)
            matrix = 1j * ((coupling.T * y.imag) @ coupling)
            matrix += (coupling[lossy].T * y.real[lossy]) @ coupling[lossy]
            diagonal[node] += matrix[:size, :size]
            if len(matrix) > size:
                upper[node] = matrix[:size, size:]
                diagonal[node + 1] += matrix[size:, size:]
        sources = [np.zeros((size, 2), complex) for size in sizes]
        sources[0][:, 0], sources[-1][:, 1] = (
            self.blocks[0].coupling[0],
            self.blocks[-1].coupling[0],
        )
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
    guides = [
        (guide.outline, spectrum(guide.outline, limits[max(n - 1, 0) : n + 1].max()))
        for n, guide in enumerate(layout.guides)
    ]
    junctions = [
        _Junction(opening, layout.edge_thickness(n), limits[n], guides[n : n + 2])
        for n, opening in enumerate(layout.openings)
    ]
    # With lossy faces, the field differs between the two sides of an opening.
    nodes = 2 if lossy else 1

    def port(side: int, node: int) -> Block:
        coupling, above = junctions[side].couplings[side], _MARGINAL_FROM * limits[side]
        which = np.arange(len(coupling))
        return Block(
            node, coupling, _branches(guides[side][1], which, False, End.MATCHED, 0, above)
        )

    blocks = [port(0, 0)]
    for n, junction in enumerate(junctions):
        blocks += [junction.fading_block(nodes * n + side, 2 // nodes) for side in range(nodes)]
        if lossy:
            blocks.append(junction.opening_block(2 * n))
        if n + 1 < len(junctions):
            ends = junction.couplings[1], junctions[n + 1].couplings[0]
            which = np.arange(max(map(len, ends)))
            left, right = (np.pad(c, [(0, len(which) - len(c)), (0, 0)]) / np.sqrt(2) for c in ends)
            half, above = layout.guides[n + 1].length / 2, _MARGINAL_FROM * limits[n : n + 2].min()
            both = [
                _branches(guides[n + 1][1], which, lossy, end, half, above)
                for end in (End.OPEN, End.SHORT)
            ]
            coupling = np.block([[left, right], [left, -right]])
            blocks.append(Block(nodes * (n + 1) - 1, coupling, Branches.joined(both)))
    blocks.append(port(-1, nodes * len(junctions) - 1))
    sizes = np.repeat([len(junction.kept) for junction in junctions], nodes)
    branches = Branches.joined([block.branches for block in blocks])
    return Ladder(blocks, branches, np.r_[0, np.cumsum(sizes)], (guides[0][1], guides[-1][1]))
