import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mwcal import InputError, MwcalWarning
from mwcal.instruments import MatchingChecker, ScalarReadings
from mwcal.networks.build import make_network
from tests.instruments.bench import SEEDS, block, connected, mismatched, phasors, reflections, value

F = np.linspace(8e9, 12e9, 51)
ARMS = ("sum", "test", "reference", "difference")
SIZES = {"imbalance": 0.02, "leakage": 0.003, "side_leakage": 0.02, "reference_reflection": 0.005}
SIZES |= {"source_reflection": 0.1, "detector_reflection": 0.05}
SIZES |= {f"{arm}_port_reflection": 0.004 for arm in ARMS}


def detector_wave(errors, source, test):
    e, h = {key: value(x) for key, x in errors.items()}, np.sqrt(0.5)
    r1, r2, r3, r4 = (e[f"{arm}_port_reflection"] for arm in ARMS)
    i, j, k = e["leakage"], e["side_leakage"], -h * (1 + e["imbalance"])
    tee = block("tee", F, [[r1, h, h, i], [h, r2, j, h], [h, j, r3, k], [i, h, k, r4]])
    feed, detector = mismatched("s", F, source), mismatched("d", F, e["detector_reflection"])
    loads = block("x", F, [[test]]), block("ref", F, [[e["reference_reflection"]]])
    ends = [(feed, 1), (loads[0], 0), (loads[1], 0), (detector, 1)]
    joins = [((tee, port), end) for port, end in enumerate(ends)]
    return connected(F, [(feed, 0), (detector, 0)], *joins)[:, 1, 0]


def test_a_load_reads_as_scikit_rf_and_a_closed_form_say():
    rng = np.random.default_rng(0)
    errors, gamma = phasors(rng, **SIZES), reflections(rng, len(F))
    bench, source = MatchingChecker(**errors), value(errors["source_reflection"])
    wave, short = (detector_wave(errors, source, x) for x in (gamma, -1))
    assert np.allclose(bench.graph(F, gamma).transfer("source", "b4"), wave, 0, 1e-12)
    assert np.allclose(bench.predict(make_network(F, gamma)).s[:, 0, 0], -wave / short, 0, 1e-12)
    ideal_tee = MatchingChecker(
        source_reflection=0.2, detector_reflection=0.3, reference_reflection=0.1
    )
    odd, even = (gamma - 0.1) / 2, (gamma + 0.1) / 2
    expected = odd / ((1 - 0.2 * even) * (1 - 0.3 * even) - 0.06 * odd**2)
    assert np.allclose(ideal_tee.graph(F, gamma).transfer("source", "b4"), expected, 0, 1e-12)


def test_a_source_reads_as_twice_the_ripple_of_a_sliding_short():
    errors = phasors(np.random.default_rng(1), **SIZES)
    wave = abs(detector_wave(errors, 0.3j, np.exp(2j * np.pi * np.linspace(0, 1, len(F)))))
    found = MatchingChecker(**errors, checks="source").predict(make_network(F, 0.3j + 0 * F))
    ripple = (wave.max() - wave.min()) / (wave.max() + wave.min())
    assert abs(found.s[0, 0, 0]) == pytest.approx(2 * ripple, rel=3e-3)


@settings(max_examples=10)
@given(seed=SEEDS, checks=st.sampled_from(["load", "source"]))
def test_predict_then_reduce_returns_the_device(seed, checks):
    rng = np.random.default_rng(seed)
    bench = MatchingChecker(**phasors(rng, **SIZES), checks=checks)
    device = make_network(F, reflections(rng, len(F)))
    assert np.allclose(bench.reduce(bench.predict(device)).network.s, device.s, 0, 1e-9)


def test_the_regions_cover_95_percent():
    rng, f = np.random.default_rng(2), np.linspace(8e9, 12e9, 1000)
    bench = MatchingChecker(**phasors(rng, **SIZES), noise=1e-3)
    device = make_network(f, reflections(rng, len(f)))
    assert 0.93 <= bench.reduce(bench.predict(device)).s.covers(device.s).mean() <= 0.97


@pytest.mark.parametrize("checks", ["load", "source"])
def test_no_phases_give_a_wrong_verdict_or_hide_a_resolvable_mismatch(checks):
    rng, f = np.random.default_rng(3), np.linspace(1e9, 2e9, 6000)
    spun = {k: {"magnitude": m, "delay": rng.uniform(1e-6, 2e-6)} for k, m in SIZES.items()}
    bench = MatchingChecker(**spun, checks=checks, return_loss_limit="20 dB")

    def readings(low, high):
        gamma = reflections(rng, len(f), low, high)
        return abs(gamma), bench.predict(make_network(f, gamma))

    true, shown = readings(0.02, 0.18)
    found = bench.check(shown)
    verdicts = np.array(found.verdicts)
    assert true[verdicts == "pass"].max() <= 0.1 < true[verdicts == "fail"].min()
    assert found.verdict == "fail" and "undecided" in verdicts
    assert 0.7 < abs(abs(readings(0.1, 0.1)[1].s) - 0.1).max() / found.guard_band <= 1
    matched, resolved = (abs(readings(x, x)[1].s) for x in (0, found.resolution))
    assert matched.max() <= resolved.min() < 1.6 * matched.max()


def test_a_limit_is_needed_and_one_below_the_errors_passes_nothing():
    with pytest.raises(InputError, match="vswr_limit"):
        MatchingChecker().check(ScalarReadings([1e9], [0.0]))
    with pytest.warns(MwcalWarning, match="nothing can pass"):
        found = MatchingChecker(leakage=0.01, vswr_limit=1.02).check(ScalarReadings([1e9], [0.0]))
    assert found.verdict == "undecided"
    assert found.resolution == pytest.approx(0.04, rel=0.05)
