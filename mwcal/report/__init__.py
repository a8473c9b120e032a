"""Plots and the HTML report."""

from mwcal.report.budget import plot_budget
from mwcal.report.flowgraph import draw_graph
from mwcal.report.page import write_report
from mwcal.report.responses import plot_comparison

__all__ = ["draw_graph", "plot_budget", "plot_comparison", "write_report"]
