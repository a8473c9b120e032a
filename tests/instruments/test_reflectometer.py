import numpy as np
import pytest
from hypothesis import given, settings

import mwcal
from mwcal.instruments import Coupler, Reflectometer, ReflectometerTerms, ScalarReflectometer
from mwcal.networks.build import make_network
from tests.facts import is_simulated
from tests.instruments.bench import SEEDS, block, connected, mismatched, phasors, reflections

F = np.linspace(8.2e9, 12.4e9, 301)
GAMMA = 0.7 * np.exp(-2j * np.pi * F * 1e-9)
DEVICE = make_network(F, GAMMA)


def test_the_three_terms_reproduce_the_whole_graph():
    bench = mwcal.load_instrument("x-band-reflectometer").with_values({"noise": 0})
    terms, reading = bench.error_terms(F), bench.predict(DEVICE)
    expected = terms.directivity + terms.tracking * GAMMA / (1 - terms.source_match * GAMMA)
    assert np.allclose(reading.s[:, 0, 0], expected, 0, 1e-13)
    assert is_simulated(reading)


def test_perfect_couplers_read_the_reflection_whatever_the_source():
    reading = Reflectometer(source_reflection=0.5).predict(DEVICE)
    assert np.allclose(reading.s[:, 0, 0], 0.99 * GAMMA)


def test_each_coupler_gives_its_own_error_term():
    forward, reverse = Coupler(directivity="40 dB"), Coupler(directivity="20 dB")
    terms = Reflectometer(forward_coupler=forward, reverse_coupler=reverse).error_terms(F)
    assert np.allclose(abs(terms.directivity / terms.tracking), 0.1, rtol=0.01)
    assert np.allclose(abs(terms.source_match), 0.01 * 0.99**1.5)


def test_noise_has_its_size_and_follows_the_seed():
    bench = Reflectometer(noise=0.01)
    first, again, other = (bench.predict(DEVICE, seed=seed).s[:, 0, 0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.std((first - other).view(float)) == pytest.approx(0.01 * np.sqrt(2), rel=0.1)


def test_a_two_port_needs_a_termination():
    with pytest.raises(mwcal.InputError, match="termination"):
        Reflectometer().predict(mwcal.load_model("wr90-line"))


def imperfect(rng):
    couplers = [
        Coupler(
            coupling=rng.uniform(10, 20),
            directivity=rng.uniform(20, 40),
            leakage_phase=rng.uniform(-3, 3),
            loss=0.2,
            delay=0.3e-9,
            **phasors(rng, reflection=0.05, detector_reflection=0.2),
        )
        for _ in range(2)
    ]
    source = phasors(rng, source_reflection=0.3)
    return Reflectometer(forward_coupler=couplers[0], reverse_coupler=couplers[1], **source)


def test_the_graph_equals_scikit_rf_and_a_closed_form():
    bench, parts = imperfect(np.random.default_rng(0)), []
    for name, coupler in (("f", bench.forward_coupler), ("r", bench.reverse_coupler)):
        half, k = np.exp(-1j * np.pi * F * coupler.delay), 10 ** (-coupler.coupling / 20)
        t, r = np.sqrt(1 - k**2) * 10**-0.01 * half**2, coupler.reflection.at(F)
        side = 1j * k * half
        leak = side * 10 ** (-coupler.directivity / 20) * np.exp(1j * coupler.leakage_phase)
        parts.append((r, t, side, leak, coupler.detector_reflection.at(F), name))
    forward, reverse = (
        block(name, F, [[r, t, side], [t, r, leak], [side, leak, 0]])
        for r, t, side, leak, _, name in parts
    )
    source, load = mismatched("s", F, bench.source_reflection.at(F)), block("load", F, [[GAMMA]])
    first, second = (mismatched(f"d{x[5]}", F, x[4]) for x in parts)
    joins = [((source, 1), (forward, 0)), ((forward, 1), (reverse, 1)), ((reverse, 0), (load, 0))]
    joins += [((forward, 2), (first, 1)), ((reverse, 2), (second, 1))]
    s = connected(F, [(source, 0), (first, 0), (second, 0)], *joins)
    assert np.allclose(bench.predict(DEVICE).s[:, 0, 0], s[:, 2, 0] / s[:, 1, 0], 0, 1e-12)

    # With matched detectors, work back from a unit wave into the device.
    matched = bench.with_values(
        {f"{x}_coupler.detector_reflection": 0 for x in ("forward", "reverse")}
    )
    (rf, tf, cf, lf, *_), (rr, tr, cr, lr, *_) = parts
    a2 = (1 - rr * GAMMA) / tr
    b2 = rr * a2 + tr * GAMMA
    expected = (cr * GAMMA + lr * a2) / (cf * (a2 - rf * b2) / tf + lf * b2)
    assert np.allclose(matched.predict(DEVICE).s[:, 0, 0], expected, 0, 1e-12)


@settings(max_examples=10)
@given(seed=SEEDS)
def test_predict_then_reduce_returns_the_device(seed):
    rng = np.random.default_rng(seed)
    bench, device = imperfect(rng), make_network(F[::10], reflections(rng, 31, 0, 1))
    assert np.allclose(bench.reduce(bench.predict(device)).network.s, device.s, 0, 1e-9)


def test_the_regions_cover_95_percent():
    rng, f = np.random.default_rng(1), np.linspace(8e9, 12e9, 1500)
    bench, device = (
        imperfect(rng).with_values({"noise": 1e-3}),
        make_network(f, reflections(rng, 1500)),
    )
    assert 0.93 <= bench.reduce(bench.predict(device)).s.covers(device.s).mean() <= 0.97


def test_tuned_it_reads_in_proportion_at_that_frequency_only():
    bench = imperfect(np.random.default_rng(2)).tuned(F[150])
    ratios = [bench.predict(make_network(F, k * GAMMA)).s[:, 0, 0] / k for k in (1, 0.1j)]
    assert abs(ratios[0] / ratios[1] - 1)[150] < 1e-9 < 0.01 < abs(ratios[0] / ratios[1] - 1)[0]


def test_slides_of_unknown_size_and_position_give_the_three_terms():
    bench = imperfect(np.random.default_rng(3))
    load, short = (
        [
            bench.predict(make_network(F, size * np.exp(1j * (F / 1e9 + turn))))
            for turn in (0, 1.5, 4)
        ]
        for size in (0.08, 0.95)
    )
    flush = bench.predict(make_network(F, 0 * F - 1))
    found, true = ReflectometerTerms.from_slides(load, short, flush), bench.error_terms(F)
    for name in ("directivity", "source_match", "tracking"):
        assert np.allclose(getattr(found, name), getattr(true, name), 0, 1e-11)
    with pytest.raises(mwcal.InputError, match="which is which"):
        ReflectometerTerms.from_slides(short, load, flush)


def test_the_scalar_graph_equals_scikit_rf_and_gives_the_predicted_magnitude():
    bench = ScalarReflectometer(directivity=0.02, source_match={"magnitude": 0.1, "phase": 1})
    found = bench.graph(F, GAMMA).transfer("source", "detector")
    box, load = block("box", F, [[0.02, 1], [1, 0.1 * np.exp(1j)]]), block("load", F, [[GAMMA]])
    assert np.allclose(found, connected(F, [(box, 0)], ((box, 1), (load, 0)))[:, 0, 0], 0, 1e-12)
    assert np.allclose(abs(found), bench.predict(DEVICE).reading, 0, 1e-12)


@pytest.mark.parametrize("reference", ["short", "short-and-open"])
def test_the_scalar_bounds_hold_and_are_nearly_reached(reference):
    f = np.linspace(1e9, 2e9, 20001)
    # Unrelated delays take the phases through every combination.
    errors = {"directivity": {"magnitude": 0.02, "delay": 1.37e-6}}
    errors["source_match"] = {"magnitude": 0.05, "delay": 0.291e-6}
    bench = ScalarReflectometer(**errors, reference=reference, noise=0)
    device = make_network(f, 0.5 * np.exp(2j * np.pi * np.random.default_rng(4).random(len(f))))
    found = bench.reduce(bench.predict(device))
    low, high = found.bounds
    assert 0.497 < low.max() <= 0.5 <= high.min() < 0.503
    assert np.std(found.magnitude.value) == pytest.approx(
        found.magnitude.deviation.mean(), rel=0.05
    )


def test_a_perfectly_tuned_scalar_form_returns_the_magnitude_and_covers_its_noise():
    perfect, noisy = ScalarReflectometer(), ScalarReflectometer(noise=1e-3)
    assert np.allclose(perfect.reduce(perfect.predict(DEVICE)).magnitude.value, 0.7, 0, 1e-12)
    device = make_network(np.arange(1.0, 3001), np.full(3000, 0.7))
    assert 0.93 <= noisy.reduce(noisy.predict(device)).magnitude.covers(0.7).mean() <= 0.97


def test_ripples_give_the_directivity_and_bound_the_source_match():
    turns = np.exp(2j * np.pi * np.linspace(0, 1, 201))
    load, short = (3 * abs(0.01j + x * turns / (1 - 0.06 * x * turns)) for x in (0.05, 1))
    found = ScalarReflectometer.from_ripple(load, short)
    assert found.directivity.magnitude == pytest.approx(0.01, rel=0.01)
    assert 0.06 <= found.source_match.magnitude <= 0.08
