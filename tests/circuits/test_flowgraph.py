import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mwcal import InputError
from mwcal.circuits import FlowGraph
from mwcal.networks.build import make_network


@settings(max_examples=150)
@given(
    edges=st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=18),
    seed=st.integers(0, 2**31),
)
def test_masons_rule_and_its_printed_formula_agree_with_the_numeric_solve(edges, seed):
    rng, graph, gains = np.random.default_rng(seed), FlowGraph(), {}
    for number, (start, end) in enumerate(edges):
        shape = [(), (5,), (3, 5)][number % 3]
        gains[f"g{number}"] = rng.uniform(0.1, 0.6, shape) * np.exp(7j * rng.random(shape))
        graph.add_branch(f"n{start}", f"n{end}", gains[f"g{number}"], f"g{number}")
    source = graph.nodes[0]
    for sink, wave in graph.solve(source).items():
        formula = graph.mason(source, sink)
        assert np.allclose(formula.evaluate(), wave, 1e-9, 1e-11)
        assert np.allclose(eval(str(formula), {}, gains), wave, 1e-9, 1e-11)


def test_a_two_port_between_source_and_load_has_the_textbook_loops():
    rng = np.random.default_rng(0)
    s = rng.normal(0, 0.3, (9, 2, 2, 2)).view(complex)[..., 0]
    graph = FlowGraph()
    graph.add_network("N", make_network(np.arange(1.0, 10), s))
    graph.add_branch("N.b1", "N.a1", 0.2j, "Gs")
    graph.add_branch("N.b2", "N.a2", -0.4, "Gl")
    formula = graph.mason("N.a1", "N.b2")
    assert [str(path) for path in formula.paths] == ["N.S21"]
    assert [len(loops) for loops in formula.non_touching] == [1, 1, 1, 2]
    (s11, s12), (s21, s22) = np.moveaxis(s, 0, -1)
    expected = s21 / ((1 - s11 * 0.2j) * (1 + s22 * 0.4) + s21 * s12 * 0.08j)
    assert np.allclose(graph.transfer("N.a1", "N.b2"), expected)


def test_faults_are_named():
    graph = FlowGraph()
    graph.add_branch("in", "out", np.ones(3))
    with pytest.raises(InputError, match="did you mean 'out'"):
        graph.transfer("in", "outt")
    with pytest.raises(InputError, match="shape"):
        graph.add_branch("out", "in", np.ones(4))
    graph.add_branch("out", "in", 1)
    with pytest.raises(InputError, match="resonance"):
        graph.solve("in")
    graph.add_network("A", make_network(np.arange(1.0, 4), np.ones(3)))
    with pytest.raises(InputError, match="block 'B'"):
        graph.add_network("B", make_network(np.arange(5.0, 8), np.ones(3)))
