"""Signal flow graphs whose branches are arrays over frequency and trials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import skrf
from numpy.typing import ArrayLike

from mwcal.circuits.flow_graphs.branch import Branch
from mwcal.circuits.flow_graphs.first_order import FirstOrder, first_order
from mwcal.circuits.flow_graphs.mason import MasonFormula, Route, find_loops, find_paths, mason
from mwcal.circuits.flow_graphs.reduction import Rule, reduction_steps
from mwcal.errors import FrequencyError, ModelError, suggestion
from mwcal.measurement.network import as_measurement
from mwcal.networks.arrays import Complex, Real
from mwcal.networks.grid import describe_grid, same_grid

__all__ = ["Branch", "FlowGraph"]

_MATRIX_ENTRIES_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class ReductionStep:
    """One use of a rule, and the graph that it leaves."""

    rule: Rule
    #: Where it was used, and the gains that it made.
    text: str
    graph: "FlowGraph"

    def __str__(self) -> str:
        return f"{self.rule} {self.text}"


class FlowGraph:
    """Named nodes joined by directed branches. The gains broadcast against each other."""

    def __init__(self) -> None:
        self.branches: list[Branch] = []
        #: Where to draw each node; nodes without a place are laid out automatically.
        self.positions: dict[str, tuple[float, float]] = {}
        self._frequency: Real | None = None

    @property
    def nodes(self) -> list[str]:
        """The nodes' names, in the order of their first use."""
        return list(dict.fromkeys(node for b in self.branches for node in (b.start, b.end)))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of every result: that of the gains, broadcast."""
        return np.broadcast_shapes(*(branch.gain.shape for branch in self.branches))

    def add_branch(self, start: str, end: str, gain: ArrayLike, label: str | None = None) -> None:
        """Add a branch. `label` stands for its gain in formulas and drawings."""
        values = np.asarray(gain, complex)
        try:
            np.broadcast_shapes(self.shape, values.shape)
        except ValueError:
            raise ModelError(
                f"the gain from '{start}' to '{end}' has the shape {values.shape}, "
                f"which does not go with the other branches' {self.shape}"
            ) from None
        if label is None:
            label = "1" if values.ndim == 0 and values == 1 else f"g({start},{end})"
        self.branches.append(Branch(start, end, values, label))

    def add_network(
        self,
        name: str,
        network: skrf.Network | ArrayLike,
        ports: Sequence[tuple[str, str]] | None = None,
    ) -> None:
        """Add a block from a Network, or from S of shape (..., port, port).

        `ports` names the (incoming, outgoing) node of each port; by default "name.a1",
        "name.b1" and so on. Blocks that share nodes must share their reference impedance there.
        Parameters that are zero throughout get no branch.
        """
        if isinstance(network, skrf.Network):
            as_measurement(network).require_vector()
            if self._frequency is not None and not same_grid(self._frequency, network.f):
                raise FrequencyError(
                    f"block '{name}' covers {describe_grid(network.f)}, "
                    f"but the graph's other blocks {describe_grid(self._frequency)}"
                )
            self._frequency = network.f
        s = np.asarray(getattr(network, "s", network), complex)
        count = s.shape[-1]
        ports = ports or [(f"{name}.a{n}", f"{name}.b{n}") for n in range(1, count + 1)]
        if len(ports) != count:
            raise ModelError(f"block '{name}' has {count} port(s), but {len(ports)} are named")
        for row, column in np.ndindex(count, count):
            gain = s[..., row, column]
            # The diagonal stays for a node that nothing else touches, so that it exists.
            lonely = row == column and not (s[..., row, :].any() and s[..., :, row].any())
            if lonely or gain.any():
                label = f"{name}.S{row + 1}{column + 1}"
                self.add_branch(ports[column][0], ports[row][1], gain, label)

    def solve(self, source: str) -> dict[str, Complex]:
        """The wave at every node when a unit wave is injected at `source`."""
        self._require(source)
        index = {node: number for number, node in enumerate(self.nodes)}
        size, shape = len(index), self.shape
        gains = [np.broadcast_to(branch.gain, shape).reshape(-1) for branch in self.branches]
        waves = np.empty((size, len(gains[0])), complex)
        injected = np.eye(size)[:, [index[source]]]
        step = max(1, _MATRIX_ENTRIES_AT_ONCE // size**2)
        for first in range(0, waves.shape[1], step):
            part = slice(first, first + step)
            matrix = np.tile(np.eye(size, dtype=complex), (len(gains[0][part]), 1, 1))
            for branch, gain in zip(self.branches, gains, strict=True):
                matrix[:, index[branch.end], index[branch.start]] -= gain[part]
            try:
                waves[:, part] = np.linalg.solve(matrix, injected)[..., 0].T
            except np.linalg.LinAlgError:
                raise ModelError(
                    "the flow graph has no unique solution: its loops have a gain of exactly 1, "
                    "as at a lossless resonance"
                ) from None
        return {node: waves[number].reshape(shape) for node, number in index.items()}

    def transfer(self, source: str, sink: str) -> Complex:
        """The wave at `sink` for a unit wave injected at `source`."""
        self._require(sink)
        return self.solve(source)[sink]

    def paths(self, source: str, sink: str) -> list[Route]:
        """Every route from `source` to `sink` that meets no node twice."""
        self._require(source, sink)
        return find_paths(self.branches, source, sink)

    def loops(self) -> list[Route]:
        """Every closed route that meets no node twice, each once."""
        return find_loops(self.branches)

    def mason(self, source: str, sink: str) -> MasonFormula:
        """The transfer function by the rule of non-touching loops; `str` gives the formula."""
        return mason(self.paths(source, sink), self.loops())

    def reduce(self, source: str, sink: str) -> list[ReductionStep]:
        """The steps that leave one branch from `source` to `sink`, or none if there is no path.

        A source that branches enter gets a new node "in" before it, and a sink that branches
        leave gets "out" after it.
        """
        self._require(source, sink)
        branches, one = list(self.branches), np.ones((), complex)
        first, last = source, sink
        if source == sink or any(b.end == source for b in self.branches):
            first = self._unused("in")
            branches.insert(0, Branch(first, source, one, "1"))
        if source == sink or any(b.start == sink for b in self.branches):
            last = self._unused("out")
            branches.append(Branch(sink, last, one, "1"))
        steps = []
        for rule, text, left in reduction_steps(branches, first, last):
            graph = FlowGraph()
            graph.branches, graph.positions = left, dict(self.positions)
            steps.append(ReductionStep(rule, text, graph))
        return steps

    def first_order(
        self,
        source: str,
        sink: str,
        small: Sequence[str],
        *,
        over: str | None = None,
        ones: Sequence[str] = (),
    ) -> FirstOrder:
        """The transfer function to first order in the gains whose labels are in `small`.

        With `over`, it is the ratio of the wave at `sink` to the wave at that node. Gains whose
        labels are in `ones` are taken as 1.
        """
        labels = [branch.label.removeprefix("-") for branch in self.branches]
        for label in (*small, *ones):
            if label not in labels:
                raise ModelError(f"no branch has the label '{label}'; {suggestion(label, labels)}")
        divisor = None if over is None else self.mason(source, over)
        wanted = list(dict.fromkeys(small))
        return first_order(self.branches, self.mason(source, sink), divisor, wanted, ones)

    def _unused(self, name: str) -> str:
        return self._unused(name + "'") if name in self.nodes else name

    def _require(self, *names: str) -> None:
        nodes = self.nodes
        for name in names:
            if name not in nodes:
                raise ModelError(f"the flow graph has no node '{name}'; {suggestion(name, nodes)}")
