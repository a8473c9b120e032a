import re

import numpy as np

from mwcal.circuits import FlowGraph
from mwcal.compare import compare
from mwcal.networks.build import make_network
from mwcal.report import draw_graph, write_report
from mwcal.report.figures import figure_bytes


def test_the_report_is_self_contained_puts_the_verdict_first_and_escapes_names(tmp_path):
    f = np.linspace(1e9, 2e9, 3)
    measured = make_network(f, np.full(3, 0.1j), name="<b>$^$")
    comparison = compare(make_network(f, np.zeros(3)), measured, limit=0.05)
    write_report(comparison, tmp_path / "r.html", inputs={"a.s1p": "abc123"})
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.index("Does not agree") < page.index("<img") < page.index("abc123")
    assert "<b>" not in page
    assert "&lt;b&gt;$^$" in page
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.{5})', page))


def test_a_drawn_graph_shows_every_node_and_label():
    graph = FlowGraph()
    for start, end, label in ["abx", "bay", "bbz", "abw", "bcv"]:
        graph.add_branch(start, end, 0.1, label)
    figure = draw_graph(graph)
    assert {text.get_text() for text in figure.axes[0].texts} >= set("abcvwxyz")
    assert figure_bytes(figure).startswith(b"\x89PNG")
