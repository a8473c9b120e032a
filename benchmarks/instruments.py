"""Coverage of the instruments' 95 % regions on many simulated loads, and the time for each."""

import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mwcal.instruments import BackToBack, MatchingChecker, Reflectometer, SlidingShort, SlottedLine
from mwcal.networks.build import make_network
from mwcal.networks.two_port import matrix

COUNT = 1500
F = np.linspace(9e9, 11e9, COUNT)
RANDOM = np.random.default_rng(0)


def reflections(low, high):
    return RANDOM.uniform(low, high, COUNT) * np.exp(2j * np.pi * RANDOM.random(COUNT))


def report(name, reduce, device, *readings):
    start = time.process_time()
    found = reduce(*readings)
    each = (time.process_time() - start) / COUNT
    share = getattr(found, "measured", found).s.covers(device.s).mean()
    print(f"{name:46} covers {share:.1%}, {each * 1e3:.2g} ms of CPU a frequency", flush=True)


def main():
    line = {"guide": "WR-90", "detector_law": 2, "load_plane": 0}
    line["travel"] = {"start": 0.04, "stop": 0.09, "points": 25}
    noise = {"noise": 0.002, "relative_noise": 0.005, "position_noise": 5e-6}
    for method, low, high in (
        ("scan", 0.02, 0.7),
        ("extremes", 0.1, 0.7),
        ("double-minimum", 0.7, 0.95),
        ("attenuator", 0.7, 0.95),
    ):
        bench, load = (
            SlottedLine(**line, **noise, method=method),
            make_network(F, reflections(low, high)),
        )
        readings = bench.predict(load)
        report(f"slotted line, {method}", bench.reduce, load, readings)
        if method == "scan":
            short = bench.predict("short", F)
            report(
                "the same with a short, noise not stated",
                SlottedLine(**line).reduce,
                load,
                readings,
                short,
            )
    load = make_network(F, reflections(0, 0.9))
    for bench in (Reflectometer(noise=1e-3), MatchingChecker(noise=1e-3)):
        report(bench.kind, bench.reduce, load, bench.predict(load))
    pair = make_network(F, matrix(reflections(0, 0.3), 0.7, 0.7, reflections(0, 0.5)))
    for kind, count in ((SlidingShort, 8), (SlidingShort, 6), (BackToBack, 4)):
        plain = kind(guide="WR-90", s21_phase=0, positions=np.linspace(0, 0.016, count).tolist())
        bench = plain.with_values({"noise": 1e-3})
        sweeps = bench.predict(pair)
        report(f"{bench.kind}, {count} positions", bench.reduce, pair, sweeps)
        report("the same, noise not stated", plain.reduce, pair, sweeps)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
