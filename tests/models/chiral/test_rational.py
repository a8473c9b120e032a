import numpy as np
import pytest

from mwcal.models.chiral.rational import sample_sparsely

X = np.linspace(0, 1, 1001)
DELAYS = np.exp(-1j * np.outer(X, [3, 5, 8]))


def sampled(truth, inputs=None):
    calls = []

    def solve(index):
        calls.append(index)
        return truth[index]

    inputs = np.zeros((len(X), 0)) if inputs is None else inputs
    return abs(sample_sparsely(solve, X, 1e-6, inputs) - truth).max(), len(calls)


@pytest.mark.parametrize(
    ("truth", "most"),
    [
        (np.zeros((len(X), 2)), 10),
        (DELAYS, 20),
        (DELAYS + 1e-4 / (X[:, None] - 0.3713 + 1e-4j), 25),
        (DELAYS**30, 400),
        (DELAYS * np.sqrt(abs(X[:, None] - 0.6003)), 200),
    ],
    ids=["nothing", "smooth", "narrow resonance", "long delay", "kink"],
)
def test_few_samples_give_the_whole_sweep(truth, most):
    error, calls = sampled(truth)
    assert error < 2e-6
    assert calls <= most


def test_a_spike_in_an_input_is_not_missed():
    spike = np.eye(len(X), 1, -333)
    assert sampled(DELAYS + spike, spike)[0] < 2e-6
