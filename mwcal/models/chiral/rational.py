"""A smooth sweep from few true solves, by rational interpolation with shared poles.

SciPy's AAA fits one function to samples that are given; this fits many, and chooses its samples.
"""

from collections.abc import Callable

import numpy as np

from mwcal.networks.arrays import Array, Complex, Real

_FIRST_SAMPLES = 7
#: A stretch that needs more has a kink or many turns, and is halved.
_MOST_SAMPLES = 36


def sample_sparsely(
    solve: Callable[[int], Complex], x: Real, tolerance: float, inputs: Array
) -> Complex:
    """`solve(i)`, a vector, for every point of the rising `x`, to about `tolerance`.

    `inputs` has a row for each point, of whatever else the result depends on. The samples must
    predict it too, so that a narrow feature of a table cannot fall between them.
    """
    solved: dict[int, Complex] = {}

    def sample(index: int) -> Complex:
        if index not in solved:
            solved[index] = np.concatenate([inputs[index], solve(index)])
        return solved[index]

    def stretch(start: int, stop: int) -> Complex:
        if stop - start <= _FIRST_SAMPLES + 2:
            return np.array([sample(index) for index in range(start, stop)])
        turns = np.linspace(0, np.pi, _FIRST_SAMPLES)
        for index in np.rint(start + (stop - 1 - start) * (1 - np.cos(turns)) / 2):
            sample(int(index))
        while len(known := sorted(i for i in solved if start <= i < stop)) <= _MOST_SAMPLES:
            values, local = np.array([solved[i] for i in known]), np.array(known) - start
            first, second = (_fit(x[start:stop], local, values, turn) for turn in (1, 3))
            doubt = abs(first - second).max(1)
            misses = abs(first[:, : inputs.shape[1]] - inputs[start:stop])
            doubt = np.maximum(doubt, misses.max(1, initial=0))
            first[local], doubt[local] = values, -1
            worst = int(doubt.argmax())
            # Two fits can agree and both be wrong, so a true solve has the last word.
            truth = sample(start + worst)
            if max(doubt[worst], abs(truth - first[worst]).max()) <= tolerance:
                first[worst] = truth
                return first
        middle = (start + stop) // 2
        return np.vstack([stretch(start, middle), stretch(middle, stop)])

    return stretch(0, len(x))[:, inputs.shape[1] :]


def _fit(x: Real, known: Array, values: Complex, turn: int) -> Complex:
    """Barycentric form through four samples in five, with weights that best fit the fifth."""
    tested = np.arange(len(known)) % 5 == turn
    nodes, support = known[~tested], values[~tested]
    gaps = (x[:, None] - x[nodes]) / (x[-1] - x[0])
    cauchy = 1 / np.where(gaps == 0, 1, gaps)
    loewner = (values[tested, :, None] - support.T) * cauchy[known[tested], None, :]
    weights = np.linalg.svd(loewner.reshape(-1, len(nodes)), full_matrices=False)[2][-1].conj()
    terms = cauchy * weights
    total = terms.sum(1, keepdims=True)
    return np.asarray(terms @ support / np.where(total == 0, 1e-30, total))
