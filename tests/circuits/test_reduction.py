import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mwcal import InputError
from mwcal.circuits import FlowGraph

EDGES = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=12)


def random_graph(edges, seed, small=(), size=1.0):
    rng, graph, gains = np.random.default_rng(seed), FlowGraph(), {}
    for number, (start, end) in enumerate(edges):
        name = f"g{number}"
        gains[name] = rng.uniform(0.1, 0.3, 3) * np.exp(7j * rng.random(3))
        gains[name] *= size if name in small else 1
        graph.add_branch(f"n{start}", f"n{end}", gains[name], name)
    return graph, gains


@settings(max_examples=80)
@given(edges=EDGES, seed=st.integers(0, 2**31))
def test_every_step_keeps_the_transfer_and_its_text_defines_the_new_gains(edges, seed):
    graph, gains = random_graph(edges, seed)
    source, sink = graph.nodes[0], graph.nodes[-1]
    expected, steps = graph.transfer(source, sink), graph.reduce(source, sink)
    left = (steps[-1].graph if steps else graph).branches
    assert len(left) <= 1
    assert np.allclose(sum(branch.gain for branch in left), expected, 1e-10, 1e-12)
    for step in steps:
        exec(step.text.partition(": ")[2].replace(", ", "; "), {}, gains)
        for branch in step.graph.branches:
            assert np.allclose(eval(branch.label, {}, gains), branch.gain)
        if left:
            assert np.allclose(step.graph.transfer(left[0].start, left[0].end), expected)


def test_a_loaded_two_port_takes_the_textbook_steps():
    graph = FlowGraph()
    graph.add_network("N", [[0.1, 0.8], [0.8, 0.2]])
    graph.add_branch("N.b2", "N.a2", 0.5, "G")
    steps = graph.reduce("N.a1", "N.b1")
    assert [step.rule for step in steps] == ["split", "self-loop", "series", "parallel"]
    assert steps[-1].graph.branches[0].gain == pytest.approx(0.1 + 0.64 * 0.5 / 0.9)


@settings(max_examples=80)
@given(edges=EDGES, seed=st.integers(0, 2**31))
def test_the_first_order_formula_errs_only_in_the_second_order(edges, seed):
    small = [f"g{n}" for n in range(0, len(edges), 2)]
    graph, gains = random_graph(edges, seed, small, 1e-5)
    source, sink = graph.nodes[0], graph.nodes[-1]
    formula = graph.first_order(source, sink, small)
    assert np.allclose(formula.evaluate(), graph.transfer(source, sink), 0, 1e-9)
    assert np.allclose(eval(str(formula), {}, gains), formula.evaluate(), 0, 1e-13)


def test_faults_of_a_first_order_formula_are_named():
    graph, _ = random_graph([(0, 1), (0, 2)], 0)
    with pytest.raises(InputError, match="no branch has the label"):
        graph.first_order("n0", "n1", ["x"])
    with pytest.raises(InputError, match="itself small"):
        graph.first_order("n0", "n1", ["g1"], over="n2")
    graph.add_branch("n1", "n2", 0.7, "g0")
    with pytest.raises(InputError, match="share the label"):
        graph.first_order("n0", "n1", ["g1"])
