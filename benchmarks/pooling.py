"""What each constant of the pooling does to verdicts on simulated repeat sweeps.

python benchmarks/pooling.py [TRIALS]
"""

import sys
from pathlib import Path
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mwcal.compare import compare
from mwcal.compare.verdict import pooling
from mwcal.networks.build import make_network
from mwcal.uncertainty import Uncertain, UncertainNetwork

F = np.linspace(8e9, 12e9, 201)
TRUE = 0.5 * np.exp(-2j * np.pi * F * 3e-10)
NOISE = 1e-3
BAND = np.linspace(0, 1, len(F))
#: The noise of each sweep, and the fault of the part, in units of NOISE.
BENCHES = {
    "level": (1, 0),
    "rising x30": (30**BAND, 0),
    "narrow peak": (1 + 9 / (1 + ((BAND - 0.5) / 0.01) ** 2), 0),
    "5 sigma fault": (1, 5 / np.sqrt(2) * (abs(BAND - 0.5) < 0.003)),
}
SETTINGS = {
    "as it is": {"NEIGHBOURS": pooling.NEIGHBOURS},
    "no pooling": {"NEIGHBOURS": 1},
    "7 neighbours": {"NEIGHBOURS": 7},
    "61 neighbours": {"NEIGHBOURS": 61},
    "peaks not kept": {"_REAL_PEAK": np.inf},
    "whole window counted": {"_COUNTED": 1.0},
}


def flagged(noise, fault, seed):
    """Whether the mean of two repeats is said to disagree with the design."""
    errors = np.random.default_rng(seed).normal(size=(2, len(F), 2)) @ [1, 1j]
    mean = Uncertain.from_repeats((TRUE + NOISE * (fault + noise * errors))[..., None, None])
    measured = UncertainNetwork(make_network(F, mean.value), mean)
    return compare(make_network(F, TRUE), measured).agrees is False


def main(trials):
    print(f"Flagged, of {trials} parts".ljust(24), *(name.rjust(14) for name in BENCHES))
    for name, constants in SETTINGS.items():
        with mock.patch.multiple(pooling, **constants):
            shares = [
                np.mean([flagged(*bench, seed) for seed in range(trials)])
                for bench in BENCHES.values()
            ]
        print(name.ljust(24), *(f"{share:14.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
