import numpy as np
import pytest

from mwcal.compare import compare, fit
from mwcal.errors import collecting_warnings
from tests.compare.transition_bench import HEIGHT, design, measure, too_tall


def test_a_step_that_is_a_tenth_of_a_millimetre_too_tall_is_flagged_and_found():
    f, drawn = np.linspace(3.7e9, 4.2e9, 51), design()
    built = too_tall()
    with collecting_warnings(pass_on=False):
        assert compare(drawn, measure(drawn.network(f), seed=1)).agrees
        measured = measure(built.network(f), seed=2)
        assert compare(drawn, measured).agrees is False
        found = fit(drawn, measured, [HEIGHT, "sections.2.height"])
    height = found.values[HEIGHT]
    assert height.uncertainty < 1e-5
    assert height == pytest.approx(built.quantities()[HEIGHT], abs=3 * height.uncertainty)
    assert found.comparison.consistent
