"""Plots and the HTML report."""

from mwcal.report.flowgraph import draw_graph
from mwcal.report.page import write_report

__all__ = ["draw_graph", "write_report"]
