import numpy as np
import pytest

from mwcal import InputError, MwcalWarning
from mwcal.networks.grid import locate
from mwcal.networks.resample import resample


def long_line(f):
    return (0.8 + 0.1 * np.sin(f / 1e9)) * np.exp(-2j * np.pi * f * 3e-9)


def test_a_fast_turning_phase_is_interpolated_within_the_stated_error():
    grid, wanted = np.linspace(1e9, 10e9, 181), np.linspace(1.01e9, 9.9e9, 777)
    with pytest.warns(MwcalWarning, match="interpolated"):
        values, error = resample(grid, long_line(grid), wanted, "line")
    assert abs(values - long_line(wanted)).max() < error < 1e-5


def test_shared_points_are_taken_as_they_are_and_none_is_extrapolated():
    grid = np.linspace(1e9, 10e9, 91)
    values, error = resample(grid, long_line(grid), grid[::3] * (1 + 1e-10), "line")
    assert error == 0
    assert np.array_equal(values, long_line(grid)[::3])
    with pytest.raises(InputError, match="never extrapolated"):
        resample(grid, long_line(grid), grid + 1e6, "line")


def test_points_of_a_very_narrow_sweep_stay_apart():
    grid = 10e9 + np.arange(10.0)
    assert list(locate(grid, grid[:2] + np.array([0, 0.5]))) == [0, -1]
