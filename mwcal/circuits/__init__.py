"""Flow graphs and the sums of microwave circuit theory."""

from mwcal.circuits.flowgraph import Branch, FlowGraph
from mwcal.circuits.mason import MasonFormula, Route

__all__ = ["Branch", "FlowGraph", "MasonFormula", "Route"]
