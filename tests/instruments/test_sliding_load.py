import numpy as np
import pytest

import mwcal
from mwcal.calibration import Standard, calibrate
from mwcal.networks.build import make_network
from mwcal.networks.two_port import cascade, flipped, matrix

F = np.linspace(8.2e9, 12.4e9, 1001)
DEVICE = make_network(F, 0.02 * np.exp(-2j * np.pi * F * 1e-9))


def read(gamma, rng=None):
    raw = 0.05j + 0.8 * gamma / (1 - 0.3 * np.exp(1j * F / 1e9) * gamma)
    return make_network(F, raw + (rng.normal(0, 1e-4, (len(F), 2)) @ [1, 1j] if rng else 0))


def standards(turns, rng=None):
    slid = [read(0.1 * np.exp(1j * (turn + F / 1e9)), rng) for turn in turns]
    return [Standard(slid, "sliding-load"), Standard(read(-1), "short"), Standard(read(1), "open")]


def test_a_poor_sliding_load_is_a_perfect_match_where_its_centre_is_not():
    found = calibrate(standards([0, 1.3, 3.7])).correct(read(DEVICE.s[:, 0, 0]))
    assert np.allclose(found.s, DEVICE.s, 0, 1e-12)
    centre = 0.05j + 0.8 * 0.3 * np.exp(-1j * F / 1e9) * 0.01 / (1 - 0.03**2)
    naive = calibrate([Standard(make_network(F, centre), "match"), *standards([])[1:]])
    assert abs(naive.correct(read(DEVICE.s[:, 0, 0])).s - DEVICE.s).min() > 0.002


def test_the_scatter_about_the_circle_covers_95_percent():
    calibration = calibrate(standards(np.linspace(0, 6, 16), np.random.default_rng(0)))
    found = calibration.measure(read(DEVICE.s[:, 0, 0]))
    assert 0.93 <= found.s.covers(DEVICE.s).mean() <= 0.97
    assert "scatter of the sliding load" in found.s.budget()


def test_from_a_description_and_through_a_saved_file(put, tmp_path):
    slid, short, opened = standards([0, 1, 2.5, 4])
    for n, sweep in enumerate(slid.measured):
        mwcal.write(sweep, tmp_path / f"slide{n}.s1p")
    text = (
        'method = "one-port"\n[[standards]]\nmeasured = "slide*.s1p"\ndefinition = "sliding-load"\n'
    )
    for standard in (short, opened):
        name = standard.definition
        mwcal.write(standard.measured, tmp_path / f"{name}.s1p")
        text += f'[[standards]]\nmeasured = "{name}.s1p"\ndefinition = "{name}"\n'
    mwcal.save_calibration(mwcal.load_calibration(put("cal.toml", text)), tmp_path / "lab.mwcal")
    found = mwcal.load_calibration(tmp_path / "lab.mwcal").correct(read(DEVICE.s[:, 0, 0]))
    assert np.allclose(found.s, DEVICE.s, 0, 1e-9)


def test_on_both_ports_of_a_solt():
    def both(sweep):
        return make_network(F, sweep.s * np.eye(2))

    slid, *fixed = standards([0, 1.3, 3.7])
    box = matrix(0.05j + 0 * F, 0.8, 1, 0.3 * np.exp(1j * F / 1e9))
    thru = make_network(F, cascade(box, flipped(box)))
    each = [Standard(both(x.measured), x.definition) for x in fixed]
    each += [Standard([both(x) for x in slid.measured], "sliding-load"), Standard(thru, "thru")]
    found = calibrate(each, "solt").correct(both(read(DEVICE.s[:, 0, 0])))
    assert np.allclose(found.s, DEVICE.s * np.eye(2), 0, 1e-12)


def test_faults_are_named():
    with pytest.raises(mwcal.InputError, match="3 or more positions"):
        calibrate(standards([0, 1]))
    with pytest.raises(mwcal.InputError, match="two other reflection standards"):
        calibrate(standards([0, 1, 3])[:2])
    with pytest.warns(mwcal.MwcalWarning, match="bunched"):
        calibrate(standards([0, 0.1, 0.2]))
