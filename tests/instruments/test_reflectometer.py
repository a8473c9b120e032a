import numpy as np
import pytest

import mwcal
from mwcal.instruments import Coupler, Reflectometer
from mwcal.networks.build import is_simulated, make_network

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
