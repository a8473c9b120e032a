"""The shared solver against SciPy, and its covariance against a closed form and against trials."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from mwcal.estimation.covariance import gain_of, uncertain_solution
from mwcal.estimation.least_squares import minimise
from mwcal.uncertainty import Uncertain

T = np.linspace(0, 3, 25)


def decay(x):
    return x[..., :1] * np.exp(-x[..., 1:2] * T) + x[..., 2:]


def noisy_decays(count):
    return decay(np.array([1.0, 1.5, 0.2])) + np.random.default_rng(0).normal(0, 0.01, (count, 25))


def test_many_problems_at_once_each_reach_scipys_minimum():
    readings, start = noisy_decays(20), np.array([0.3, 0.4, 0.0])
    found = minimise(lambda x: decay(x) - readings, np.tile(start, (20, 1)))
    assert found.converged
    for x, own in zip(found.x, readings, strict=True):
        peer = least_squares(lambda x, own=own: decay(x) - own, start, xtol=1e-14, ftol=1e-14)
        assert x == pytest.approx(peer.x, abs=1e-6)


def test_it_follows_rosenbrocks_valley():
    def residual(x):
        return np.stack([10 * (x[..., 1] - x[..., 0] ** 2), 1 - x[..., 0]], axis=-1)

    assert minimise(residual, np.array([-1.2, 1.0])).x == pytest.approx([1, 1], abs=1e-9)


def test_a_bound_holds_one_parameter_and_leaves_the_others_free():
    (readings,), lower = noisy_decays(1), np.array([-np.inf, -np.inf, 0.3])
    start = np.array([1.0, 1.0, 0.5])
    found = minimise(lambda x: decay(x) - readings, start, lower=lower)
    peer = least_squares(lambda x: decay(x) - readings, start, bounds=(lower, np.inf), xtol=1e-14)
    assert found.x == pytest.approx(peer.x, abs=1e-4)


def test_it_steps_back_from_parameters_that_are_impossible():
    def residual(x):
        return np.where(x > 0, np.log(abs(x) + 1e-300) + 5, np.nan)

    assert minimise(residual, np.array([0.5])).x == pytest.approx([np.exp(-5)])


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    slopes = np.stack([T, np.ones(25), 2 * T], axis=-1)
    assert gain_of(slopes).undetermined.tolist() == [True, False, True]


def test_an_error_that_all_readings_share_goes_to_the_offset_alone():
    readings, offset = noisy_decays(1), Uncertain.from_deviation([[0.0]], 0.02, "offset")

    def residual(x, values):
        return decay(x) - readings - values["offset"]

    x = minimise(lambda x: decay(x) - readings, np.ones((1, 3))).x
    found = uncertain_solution(residual, x, {"offset": offset})
    assert found.deviation[0] == pytest.approx([0, 0, 0.02], abs=1e-8)


def test_intervals_from_the_scatter_cover_95_percent():
    readings = noisy_decays(2000)
    x = minimise(lambda x: decay(x) - readings, np.ones((2000, 3))).x
    found = uncertain_solution(lambda x, _: decay(x) - readings, x, {}, "scatter")
    assert found.covers([1.0, 1.5, 0.2]).mean(axis=0) == pytest.approx(0.95, abs=0.015)
