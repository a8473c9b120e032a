"""Plots and the HTML report."""

from mwcal.report.budget import plot_budget
from mwcal.report.chiral import plot_sweep
from mwcal.report.flowgraph import draw_graph
from mwcal.report.instruments import plot_error_budget, plot_reduction
from mwcal.report.models import plot_model
from mwcal.report.page import write_report
from mwcal.report.responses import plot_comparison

__all__ = [
    "draw_graph",
    "plot_budget",
    "plot_comparison",
    "plot_error_budget",
    "plot_model",
    "plot_reduction",
    "plot_sweep",
    "write_report",
]
