import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import c

from mwcal import InputError, MwcalWarning
from mwcal.instruments import Attenuation, DoubleMinimum, Extremes, Scan, SlottedLine
from mwcal.networks.build import make_network
from tests.facts import is_modal, is_simulated
from tests.instruments.bench import SEEDS, block, connected, mismatched, phasors, reflections, value

WR90 = {"guide": "WR-90", "frequency": "10 GHz", "detector_law": 2}
WAVELENGTH = 1 / np.sqrt((10e9 / c) ** 2 - (1 / 0.04572) ** 2)
SIZES = {
    "probe_reflection": 0.02,
    "slot_reflection": 0.02,
    "flange_reflection": 0.01,
    "source_reflection": 0.2,
}
REAL_ERRORS = {"loss_per_metre": 0.5, "depth_slope_per_metre": -1.5, "scale_error": 1e-3}


def pattern(x, gamma, law=2.0, wavelength=WAVELENGTH):
    return abs(1 + gamma * np.exp(-4j * np.pi * x / wavelength)) ** law


def test_the_textbook_example_by_every_method():
    line = SlottedLine(frequency="1.5 GHz", guide_wavelength="20 cm", detector_law=2, load_plane=0)
    x = np.linspace(0.02, 0.2, 19)
    scan = Scan(x, 1 + 1.25 * np.sin(2 * np.pi * (x - 0.04) / 0.2) ** 2)
    half_width = 0.2 / (2 * np.pi) * np.arcsin(1 / np.sqrt(1.25))
    for readings in (
        scan,
        Extremes(2.25, 1, 0.04),
        Attenuation(20 * np.log10(1.5), 0.04),
        DoubleMinimum(0.04 - half_width, 0.04 + half_width),
    ):
        found = line.reduce(readings)
        assert found.gamma.value[0] == pytest.approx(0.2 * np.exp(-1j * np.radians(36)), abs=1e-9)
        assert found.vswr[0] == pytest.approx(1.5)
        assert found.impedance[0] == pytest.approx(67.0 - 16.4j, abs=0.05)


def test_the_graph_equals_a_closed_form_scikit_rf_and_the_predicted_scan():
    rng, f = np.random.default_rng(1), np.linspace(8.2e9, 12.4e9, 101)
    errors, gamma, x = phasors(rng, **SIZES), reflections(rng, 101), 0.07
    travel = {"start": x, "stop": 0.1, "points": 2}
    line = SlottedLine(**WR90, **errors, **REAL_ERRORS, travel=travel)
    found = line.graph(f, gamma, x).transfer("source", "probe")
    p, slot, flange, source = map(value, errors.values())
    beta = 2 * np.pi * np.sqrt((f / c) ** 2 - (1 / 0.04572) ** 2)
    t, depth = np.exp(-(0.5 / 8.685889638065 + 1j * beta) * x * 1.001), 10 ** (-1.5 * x / 20)

    # A Norton source across three admittances: its own, the probe's and the load's.
    behind = gamma
    for r in (flange, slot):
        behind = r + (1 - abs(r) ** 2) * behind / (1 + r.conjugate() * behind)
    y_source, y_load = ((1 - g) / (1 + g) for g in (source / t**2, behind * t**2))
    voltage = (1 + y_source) / t / (y_source - 2 * p / (1 + p) + y_load)
    assert np.allclose(found, depth * voltage / (1 + p), 1e-11, 0)

    def step(name, r):
        return block(
            name, f, [[r, np.sqrt(1 - abs(r) ** 2)], [np.sqrt(1 - abs(r) ** 2), -np.conj(r)]]
        )

    probe = block("probe", f, [[p, 1 + p, 0], [1 + p, p, 0], [depth, depth, 0]])
    feed, back = mismatched("source", f, source), block("back", f, [[0, 1 / t], [1 / t, 0]])
    rest = block("line", f, [[0, t], [t, 0]]) ** step("slot", slot) ** step("flange", flange)
    load = make_network(f, gamma, name="load")
    joins = [
        ((a, 1), (b, 0)) for a, b in ((feed, back), (back, probe), (probe, rest), (rest, load))
    ]
    assert np.allclose(found, connected(f, [(feed, 0), (probe, 2)], *joins)[:, 1, 0], 1e-10, 0)
    readings = [scan.reading[0] for scan in line.predict(make_network(f, gamma))]
    assert np.allclose(readings, abs(found) ** 2, 1e-11, 0)


@settings(max_examples=40)
@given(
    seed=SEEDS,
    method=st.sampled_from(["scan", "scan", "extremes", "double-minimum", "attenuator"]),
    scale=st.sampled_from(["towards-generator", "towards-load"]),
    with_short=st.booleans(),
)
def test_predict_then_reduce_returns_the_load(seed, method, scale, with_short):
    rng, f = np.random.default_rng(seed), np.array([9e9, 11.3e9])
    keys = WR90 | phasors(rng, **SIZES) | REAL_ERRORS | {"method": method, "scale": scale}
    keys |= {"detector_law": rng.uniform(1, 2.2), "load_plane": rng.uniform(-0.1, 0.1)}
    line = SlottedLine(**keys)
    gamma = reflections(rng, 2, *((0.6, 0.98) if method == "double-minimum" else (0.05, 0.95)))
    readings, short = line.predict(make_network(f, gamma)), None
    if with_short:
        short = line.predict("short", f)
        keys |= {"detector_law": None, "guide": None, "load_plane": keys["load_plane"] + 0.003}
    found = SlottedLine(**keys).reduce(readings, short)
    assert np.allclose(found.gamma.value, gamma, 0, 1e-9)
    assert is_simulated(found.measured.network)


@pytest.mark.parametrize("decibels", [False, True])
def test_a_short_gives_plane_wavelength_and_law_from_uneven_unsorted_scans(decibels):
    rng, gamma = np.random.default_rng(2), 0.5 * np.exp(2j)
    x, x_short = rng.uniform(0.05, 0.11, (2, 30))
    scans = []
    for position, load in ((x, gamma), (x_short, -1)):
        reading = 37 * pattern(0.1532 - position, load, 1.8)
        scans.append(
            Scan(position, 10 * np.log10(reading) if decibels else reading, decibels=decibels)
        )
    found = SlottedLine(frequency="10 GHz", scale="towards-load").reduce(*scans)
    assert found.gamma.value[0] == pytest.approx(gamma, abs=1e-9)
    assert found.detector_law.value[0] == pytest.approx(1.8)
    assert found.guide_wavelength.value[0] == pytest.approx(WAVELENGTH)
    with pytest.warns(MwcalWarning, match="law of 1.8"):
        stated = SlottedLine(**WR90, scale="towards-load").reduce(*scans)
    assert stated.vswr[0] == pytest.approx(3)
    assert is_modal(stated.measured.network)
    assert "probe loading" in stated.gamma.not_included


def test_one_minimum_of_a_short_gives_the_plane():
    line = SlottedLine(**WR90)
    found = line.reduce(Extremes(4, 1, 0.08 + WAVELENGTH / 8, short_minimum=0.08))
    assert found.gamma.value[0] == pytest.approx(-1j / 3)


@pytest.mark.parametrize("size", [0, 1e-3, 0.99, 1])
def test_the_ends_of_the_range(size):
    rng, x = np.random.default_rng(3), np.linspace(0.04, 0.1, 41)
    line, clean = SlottedLine(**WR90, load_plane=0), pattern(x, 1j * size)
    assert line.reduce(Scan(x, clean)).gamma.value[0] == pytest.approx(1j * size, abs=1e-6)
    noisy = [Scan(x, clean + rng.normal(0, 0.004, 41), frequency=1e10 + n) for n in range(20)]
    found = line.reduce(noisy).gamma
    assert found.covers(1j * size).mean() >= 0.85
    assert found.deviation.max() < 0.1


@pytest.mark.parametrize(
    ("method", "stated", "with_short"),
    [("scan", False, True), ("scan", True, False), ("double-minimum", True, False)],
)
def test_the_regions_cover_95_percent(method, stated, with_short):
    count = 200
    rng, f = np.random.default_rng(4), np.linspace(9e9, 11e9, count)
    keys = WR90 | {"load_plane": 0, "method": method}
    keys["travel"] = {"start": 0.04, "stop": 0.09, "points": 25}
    noise = {"noise": 0.002, "relative_noise": 0.005, "position_noise": 5e-6}
    gamma = reflections(rng, count, *((0.02, 0.7) if method == "scan" else (0.7, 0.95)))
    line = SlottedLine(**keys, **noise)
    short = line.predict("short", f) if with_short else None
    readings = line.predict(make_network(f, gamma))
    found = (line if stated else SlottedLine(**keys)).reduce(readings, short)
    assert 0.93 <= found.gamma.covers(gamma).mean() <= 0.97


def test_errors_of_unknown_phase_count_as_uncertainty():
    rng, gamma = np.random.default_rng(5), np.array([0.3j])
    sizes = {"probe_reflection": 0.01, "source_reflection": 0.3, "slot_reflection": 0.002}
    doubtful, errors = SlottedLine(**WR90, **sizes, load_plane=0, noise=1e-9), []
    for _ in range(40):
        readings = SlottedLine(**WR90, **phasors(rng, **sizes)).predict(make_network([1e10], gamma))
        found = doubtful.reduce(readings).gamma
        errors.append(abs(found.value - gamma))
    assert found.deviation[0] == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=0.2)
    assert "products of two errors" in found.budget()


X = np.linspace(0.04, 0.1, 31)


@pytest.mark.parametrize(
    ("keys", "scans", "message"),
    [
        (WR90, [Scan(X[:3], pattern(X[:3], 0.3))], "too few points"),
        (WR90 | {"guide": None}, [Scan(X[:8], pattern(X[:8], 0.3))], "shorter than half a guide"),
        (WR90 | {"guide": None}, [Scan(X, 1 + 0 * X)], "no clear standing wave"),
        (WR90 | {"frequency": "12 GHz"}, [Scan(X, pattern(X, 0.3))], "wavelength of 39.707 mm"),
        (WR90, [Scan(X / 10, pattern(X, 0.3)), Scan(X / 10, pattern(X, -1))], "unit of the pos"),
        (WR90 | {"frequency": "6 GHz"}, [Scan(X, pattern(X, 0.3))], "cut-off"),
        (WR90 | {"detector_law": None}, [Scan(X, pattern(X, 0.3))], "neither stated nor measured"),
        (WR90, [Scan(X, pattern(X, -1)), Scan(X, pattern(X, 0.3))], "no deep minimum"),
        (WR90, [Scan(X, pattern(X, 0.3) - 20)], "in dB"),
        (WR90, [Scan(WAVELENGTH / 4 * np.arange(6), [1, 2] * 3)], "positions coincide"),
        (WR90, [Extremes(1, 2, 0.05)], "not above the maximum"),
        (WR90, [DoubleMinimum(0.05, 0.05)], "must differ"),
    ],
)
def test_faults_are_named(keys, scans, message):
    with pytest.raises(InputError, match=message):
        SlottedLine(**keys, load_plane=0).reduce(*scans)


def test_doubts_are_named():
    line, slipped = SlottedLine(**WR90, load_plane=0), pattern(X, 0.3)
    slipped[10] *= 1.5
    with pytest.warns(MwcalWarning, match="reading at 60 mm"):
        line.reduce(Scan(X, slipped))
    with pytest.warns(MwcalWarning, match="position 0 is taken as the load plane"):
        SlottedLine(**WR90).reduce(Scan(X, pattern(X, 0.3)))
    with pytest.warns(MwcalWarning, match="the fitted wavelength is used"):
        found = line.reduce(Scan(X, pattern(X, 0.3, wavelength=1.02 * WAVELENGTH)))
    assert found.gamma.value[0] == pytest.approx(0.3)
