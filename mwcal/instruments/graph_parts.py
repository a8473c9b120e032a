"""Branches that the flow graphs of several instruments are built from."""

from collections.abc import Iterable

import numpy as np

from mwcal.circuits import FlowGraph
from mwcal.networks.arrays import Array


def add_error(graph: FlowGraph, start: str, end: str, gain: Array, name: str) -> None:
    """A branch that a perfect instrument would not have, and that is left out where it is 0."""
    if np.any(gain):
        graph.add_branch(start, end, gain, name)


def known_labels(graph: FlowGraph, wanted: Iterable[str]) -> list[str]:
    """Those of the labels that the graph has."""
    present = {branch.label.removeprefix("-") for branch in graph.branches}
    return [name for name in wanted if name in present]


def add_step(graph: FlowGraph, nodes: tuple[str, str, str, str], r: Array, name: str) -> None:
    """A lossless two-port that reflects `r`, between the nodes a, b before it and a, b after."""
    a_in, b_in, a_out, b_out = nodes
    for start, end in ((a_in, a_out), (b_out, b_in)):
        graph.add_branch(start, end, np.sqrt(1 - abs(r) ** 2), f"t{name}" if r.any() else "1")
    add_error(graph, a_in, b_in, r, f"r{name}")
    add_error(graph, b_out, a_out, -r.conj(), f"-conj(r{name})")
