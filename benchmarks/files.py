"""Reading and writing a simulated two-port against scikit-rf: python benchmarks/files.py

Times are the best CPU time of several runs on one thread; memory is tracemalloc's peak.
"""

import sys
import tempfile
import time
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
import skrf
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import mwcal
from mwcal.networks.build import make_network


def seconds(action, repeats=1):
    return (
        timeit.timeit(action, "import gc; gc.enable()", timer=time.process_time, number=repeats)
        / repeats
    )


def megabytes(action):
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def jobs(points, folder):
    """For each job, ours and scikit-rf's."""
    s = 0.3 * np.random.default_rng(0).normal(size=(points, 2, 2, 2)).view(complex)[..., 0]
    network, path = make_network(np.linspace(1e9, 2e10, points), s), folder / f"{points}.s2p"
    return {
        "write": (
            lambda: mwcal.write(network, path),
            lambda: network.write_touchstone(str(folder / "peer.s2p")),
        ),
        "read": (lambda: mwcal.read(path), lambda: skrf.Network(str(path))),
    }


def main():
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        small, large = jobs(100_001, Path(name)), jobs(1_000_001, Path(name))
        for job, (ours, peer) in small.items():
            # In turns, so that a change in the machine's load falls on both.
            own, theirs = np.min([(seconds(ours), seconds(peer)) for _ in range(5)], axis=0)
            memory = megabytes(ours)
            print(
                f"{job} 100,001 points: {own:.2f} s and {memory:.0f} MB; scikit-rf {theirs:.2f} s "
                f"and {megabytes(peer):.0f} MB; {theirs / own:.2f} times as fast"
            )
            tenfold = large[job][0]
            # Ten small runs last as long as a large one, so neither catches a quiet moment.
            short, long = np.min([(seconds(ours, 10), seconds(tenfold)) for _ in range(2)], axis=0)
            print(
                f"{job} 1,000,001 points: {long / short:.1f} times the time, "
                f"{megabytes(tenfold) / memory:.1f} times the memory",
                flush=True,
            )


if __name__ == "__main__":
    main()
