"""Sweeps of the chiral insert against 2-D finite elements in scikit-fem, both good to 1e-3.

CPU time on one thread, best of several runs. The peer is timed at five points of each sweep, on
the cheapest mesh that meets 1e-3 there, and its mean is multiplied by 201. A survey first
measures how honest the error estimate is.
"""

import sys
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.constants import c
from threadpoolctl import threadpool_limits
from timing import best_time

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import mwcal
from mwcal.errors import FrequencyError, collecting_warnings
from mwcal.models.chiral import ChiralStep, eigenmodes, sweep
from tests.models.chiral import finite_elements

POINTS, TARGET, CENTRE = 201, 1e-3, 30e9
MODEL = mwcal.load_model("chiral-insert")
FREQUENCIES = np.linspace(27e9, 33e9, POINTS)
LENGTHS = np.linspace(0.5e-3, 100e-3, POINTS)
SAMPLED = range(0, POINTS, 50)
#: Element sizes to try at order 2, in wavelengths; higher orders start from larger ones.
SIZES = 0.12 * 0.88 ** np.arange(14)


def cold_time(work, runs):
    def forget_modes():
        for cache in (eigenmodes.eigenmodes, eigenmodes._matrices, eigenmodes.cutoff_wavenumbers):
            cache.cache_clear()

    return best_time(work, runs, forget_modes)


def peer_time(frequency, length, exact, order):
    per_metre = frequency / c
    section = (length * per_metre, [(MODEL.section.radius * per_metre, 2.1, 1, 0.08)])

    def solve(size):
        return finite_elements.solve(MODEL.rod.radius * per_metre, 2.1, [section], size, order)

    for size in (order - 1) * SIZES:
        if abs(solve(size) - exact).max() <= TARGET:
            return cold_time(lambda size=size: solve(size), 3)
    raise SystemExit("the finite elements did not reach the target")


def compare(title, work, cases, wanted):
    fine = MODEL.with_values({"tolerance": 1e-6})
    exact = [fine.with_values({"section.length": d}).network([f]).s[0] for f, d in cases]
    error = abs(work().s[SAMPLED] - exact).max()
    ours = cold_time(work, 9)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{title}: {ours * 1e3:.0f} ms, error {error:.1e}, {peak:.0f} MB allocated at the peak")
    for order in (2, 3, 4):
        each = np.mean([peer_time(*case, s, order) for case, s in zip(cases, exact, strict=True)])
        ratio = each * POINTS / ours
        print(f"  order {order}: {each:.2f} s a point, {ratio:.0f} times as long (target {wanted})")


def survey(count=100):
    """The true error of random structures, from a much finer mesh, against the estimate."""
    generator, rows = np.random.default_rng(1), []

    def draw(low, high):
        return float(np.exp(generator.uniform(np.log(low), np.log(high))))

    for _ in range(count):
        contrast = draw(0.05, 30)
        radius = 2.405 / (2 * np.pi * np.sqrt(contrast)) * (1 + draw(1e-4, 3))
        sections = [
            {
                "form": str(form),
                "radius": radius * (1 + draw(1e-3, 1) if form == "sleeve" else draw(0.5, 2)),
                "length": draw(0.02, 50),
                "permittivity": 1 + contrast * draw(0.3, 3),
                "permeability": draw(1, 2),
                "chirality": draw(0.01, 0.9),
                "loss_tangent": draw(1e-5, 0.01),
            }
            for form in generator.choice(["insert", "sleeve"], generator.integers(1, 3))
        ]
        rod = {"radius": radius, "permittivity": 1 + contrast, "loss_tangent": draw(1e-7, 1e-3)}
        model = ChiralStep(rod=rod, sections=sections)
        try:
            with collecting_warnings(pass_on=False):
                result = model.simulate([c])
        except FrequencyError:
            margin = radius * 2 * np.pi * np.sqrt(contrast) / 2.4048256 - 1
            print(f"refused: {margin:.1e} above cut-off, loss tangent {rod['loss_tangent']:.1e}")
            continue
        solver, lengths = model._solver(np.array([c]))[0], model._lengths()[None]
        exact = solver.at_points(solver.mesh(6, lengths.sum()), lengths, [0])[0, 0, :4]
        rows.append((abs(result.network.s[0] - exact).max(), result.error_estimate))
    errors, estimates = np.transpose(rows)
    print(f"{len(rows)} random structures")
    for name, values in (("error", errors), ("error / estimate", errors / estimates)):
        print(f"  {name}: median {np.median(values):.2g}, worst {values.max():.2g}")


with threadpool_limits(1):
    survey()
    compare(
        "201 frequencies",
        lambda: MODEL.powers(FREQUENCIES),
        [(f, MODEL.section.length) for f in FREQUENCIES[SAMPLED]],
        100,
    )
    compare(
        "201 lengths",
        lambda: sweep(MODEL, {"section.length": LENGTHS}, CENTRE).powers,
        [(CENTRE, d) for d in LENGTHS[SAMPLED]],
        500,
    )
