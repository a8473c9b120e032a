import numpy as np
import pytest

import mwcal
from mwcal.errors import collecting_warnings
from mwcal.instruments import (
    BackToBack,
    MatchingChecker,
    Reflectometer,
    ScalarReflectometer,
    SlidingShort,
    SlottedLine,
)
from mwcal.networks.build import make_network
from tests.instruments.bench import block, phasors

F = np.array([10e9])
LOAD, PAIR = make_network(F, np.array([0.4j])), block("pair", F, [[0.2, 0.9], [0.9, 0.3j]])
LINE = {"guide": "WR-90", "positions": [0, 0.003, 0.007, 0.012], "s21_phase": 0}
PROBE = {"probe_reflection": 0.01, "slot_reflection": 0.01, "source_reflection": 0.2}


def coupled(source_reflection=0, **parts):
    table = {"source_reflection": source_reflection, "forward_coupler": {}, "reverse_coupler": {}}
    for key, phasor in parts.items():
        side, name = key.split("_", 1)
        if name == "directivity":
            table[f"{side}_coupler"] |= {
                name: -20 * np.log10(phasor["magnitude"]),
                "leakage_phase": phasor["phase"],
            }
        else:
            table[f"{side}_coupler"][name] = phasor
    return Reflectometer(**table)


def slotted(**errors):
    return SlottedLine(guide="WR-90", detector_law=2, load_plane=0, **errors)


# How to build it, its errors with phases, its real errors, the device, the parameter.
CASES = {
    "slotted line": (slotted, PROBE, {"loss_per_metre": 0.2}, LOAD, (0, 0)),
    "reflectometer": (
        coupled,
        {"reverse_directivity": 0.02, "forward_directivity": 0.03, "reverse_reflection": 0.05},
        {},
        LOAD,
        (0, 0),
    ),
    "checker": (MatchingChecker, {"leakage": 0.01, "source_reflection": 0.1}, {}, LOAD, (0, 0)),
    "sliding short": (
        lambda **errors: SlidingShort(**LINE, **errors),
        {"source_match": 0.02, "tracking_error": 0.02},
        {"scale_error": 2e-3},
        PAIR,
        (1, 0),
    ),
    "back to back": (lambda **x: BackToBack(**LINE, **x), {}, {"scale_error": 2e-3}, PAIR, (1, 1)),
}


@pytest.mark.parametrize("case", CASES)
def test_no_phases_exceed_the_worst_case_and_some_come_close(case):
    build, sizes, limits, device, (row, column) = CASES[case]
    rng, errors = np.random.default_rng(0), []
    parameter = f"S{row + 1}{column + 1}"
    budget = build(**phasors(rng, **sizes), **limits).budget(device, parameter=parameter)
    for _ in range(80):
        shares = {k: x * rng.uniform(-1 if k == "scale_error" else 0, 1) for k, x in limits.items()}
        readings = build(**phasors(rng, **sizes), **shares).predict(device)
        with collecting_warnings(pass_on=False):
            found = build().reduce(readings)
        errors.append(abs(getattr(found, "measured", found).s.value - device.s)[0, row, column])
    assert 0.8 * budget.worst_case < max(errors) <= budget.worst_case
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(budget.rms, rel=0.15)
    assert budget.rms < budget.bound_95 < budget.worst_case


def test_the_search_finds_the_worst_case_that_a_closed_form_gives():
    budget = MatchingChecker(test_port_reflection=0.05).budget(0.5, "10 GHz")
    assert budget.worst_case == pytest.approx(0.5 * 1.05 / (1 - 0.025) - 0.5, rel=1e-7)
    budget = ScalarReflectometer(directivity=0.02, source_match=0.0).budget(0.5j, "10 GHz")
    assert budget.worst_case == pytest.approx(0.5 - 0.48 / np.hypot(1, 0.02), rel=1e-6)
    assert list(budget.worst_case_by_part) == ["directivity"]


@pytest.mark.parametrize(
    ("name", "nodes"),
    [
        ("x-band-slotted-line", ["probe"]),
        ("x-band-reflectometer", ["reverse", "forward"]),
        ("scalar-reflectometer", ["detector"]),
        ("magic-t-checker", ["b4"]),
        ("sliding-short-58mm", ["reading"]),
    ],
)
def test_the_first_order_formulas_err_in_the_second_order(name, nodes):
    ready, misses = mwcal.load_instrument(name), []
    for size in (1e-2, 1e-3):
        values = ready.quantities().items()
        changes = {k: x * size for k, x in values if k.endswith(".magnitude") and x}
        changes |= {k: x - 20 * np.log10(size) for k, x in values if k.endswith("r.directivity")}
        bench = ready.with_values(changes)
        device = () if name.startswith("sliding") else (0.4j,)
        waves = bench.graph("10 GHz", *device).solve("source")
        exact = waves[nodes[0]] / (waves[nodes[1]] if nodes[1:] else 1)
        misses.append(abs(bench.first_order("10 GHz", *device).evaluate() - exact)[0])
    assert misses[0] / misses[1] == pytest.approx(100, rel=0.05)
