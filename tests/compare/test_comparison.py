import numpy as np
import pytest

from mwcal import InputError, MwcalWarning, load_model
from mwcal.compare import compare
from mwcal.networks.build import make_network

F = np.linspace(9e9, 11e9, 201)


def trace(f, scale=1.0):
    return make_network(f, scale * 0.5 * np.exp(-2j * np.pi * f * 1e-9), name="trace")


def test_residuals_and_verdicts():
    measured = trace(F, 1.1 * np.exp(0.1j))
    result = compare(trace(F), measured)
    residuals = result.parameters["S11"]
    assert result.agrees is None
    assert np.allclose(residuals.db, 20 * np.log10(1.1))
    assert np.allclose(residuals.phase_deg, np.degrees(0.1))
    assert np.allclose(residuals.error, 0.5 * np.sqrt(1 + 1.21 - 2.2 * np.cos(0.1)))
    assert compare(trace(F), measured, limit=0.06).agrees is False
    assert compare(trace(F), measured, limit=0.06, magnitude=True).agrees is True


def test_a_model_is_evaluated_on_the_measured_frequencies():
    model = load_model("wr90-line")
    result = compare(model, model.network(F + 123.0), limit=1e-12)
    assert result.agrees
    assert not result.notes
    assert result.summary()["parameters"]["S11"]["max_error_db"] is None


def test_two_files_are_compared_where_they_overlap_and_the_result_says_so():
    with pytest.warns(MwcalWarning):
        result = compare(trace(np.linspace(10e9, 14e9, 78)), trace(F), limit=1e-9)
    assert result.agrees
    assert "101 of 201 measured points" in result.notes[0]
    assert "interpolated" in result.notes[1]
    with pytest.raises(InputError, match="no measured point"):
        compare(trace(F + 5e9), trace(F))


def test_references_are_reconciled_aloud_but_waveguide_is_never_renormalised():
    with pytest.warns(MwcalWarning, match="renormalised from 75 ohm to 50 ohm"):
        assert compare(make_network(F, 0 * F, 75), make_network(F, 0 * F + 0.2), limit=1e-9).agrees
    with pytest.warns(MwcalWarning, match="neither was renormalised"):
        modal = make_network(F, 0 * F, 500, comments="Data is not renormalized")
        assert compare(modal, make_network(F, 0 * F), limit=0).agrees
