"""What a calibration does with gaps and with references. All data are simulated."""

from dataclasses import replace

import numpy as np
import pytest

import mwcal
from mwcal.calibration import Standard, calibrate
from mwcal.compare import compare
from mwcal.errors import collecting_warnings
from mwcal.jobs import file_info
from mwcal.measurement.network import as_measurement, to_network
from mwcal.models.waveguide import Rectangle, Waveguide
from mwcal.networks.build import make_network
from tests.calibration.simulated import METHODS, Analyser, device
from tests.facts import is_modal

F = np.linspace(8.2e9, 12.4e9, 21)


def without(network, *entries):
    return to_network(as_measurement(network).without(entries))


def test_an_absent_reflection_is_not_corrected(put, cli, tmp_path):
    text = 'method = "one-port"\n'
    for name, gamma in (("short", -1), ("open", 1), ("match", 0)):
        reading = 0.05 + 0.9 * gamma / (1 - 0.1 * gamma)
        put(f"{name}.s1p", "# Hz S RI R 50\n" + "".join(f"{f} {reading} 0\n" for f in F))
        text += f'[[standards]]\nmeasured = "{name}.s1p"\ndefinition = "{name}"\n'
    rows = "".join(f"{f},0.3,0.1,0.8,0\n" for f in F)
    put("dut.csv", f"frequency_hz,S11 re,S11 im,S21 re,S21 im\n{rows}")
    arguments = "correct", put("cal.toml", text), "dut.csv", "-o", "out.s1p", "--port"
    assert "has no S12, S22, and this needs S22" in cli(*arguments, 2, status=2).stderr
    assert not (tmp_path / "out.s1p").exists()
    cli(*arguments, 1)
    assert np.allclose(mwcal.read("out.s1p").s, (0.25 + 0.1j) / (0.9 + 0.1 * (0.25 + 0.1j)))


@pytest.mark.parametrize("method", METHODS)
def test_no_method_takes_a_gap_for_a_reading(method):
    analyser = Analyser(F)
    standards, options = analyser.recipe(method)
    sweeps, _ = analyser.sweeps(method, device(F))
    with pytest.raises(mwcal.InputError, match="has no S11"):
        calibrate(standards, method, **options).correct(
            **sweeps | {"raw": without(sweeps["raw"], (0, 0))}
        )
    for number, standard in enumerate(standards):
        gap = replace(standard, measured=without(standard.measured, (0, 0)))
        with pytest.raises(mwcal.InputError, match="has no S11"):
            calibrate([*standards[:number], gap, *standards[number + 1 :]], method, **options)


def test_a_one_path_calibration_needs_only_the_driven_column():
    analyser, idle = Analyser(F), [(0, 1), (1, 1)]
    standards = [
        replace(x, measured=without(x.measured, *idle)) for x in analyser.recipe("one-path")[0]
    ]
    sweeps, truth = analyser.sweeps("one-path", device(F))
    forward = {key: without(x, *idle) for key, x in sweeps.items()}
    assert np.allclose(calibrate(standards, "one-path").correct(**forward).s, truth)


def guide(length, *, marked=True):
    network = Waveguide(sections=[Rectangle(guide="WR-90", length=length)]).network(F)
    return network if marked else make_network(F, network.s)


def waveguide_trl(marked, **keys):
    short = make_network(F, np.tile(-np.eye(2), (len(F), 1, 1)))
    standards = [
        Standard(guide(0.0, marked=marked), "thru"),
        Standard(short, "short"),
        Standard(guide(9.6e-3, marked=marked), "line", length=9.6e-3),
    ]
    return calibrate(standards, "trl", **keys)


@pytest.mark.parametrize(("marked", "keys"), [(True, {}), (False, {"cutoff": 6.557e9})])
def test_trl_in_waveguide_gives_waveguide_data(marked, keys, tmp_path):
    calibration = waveguide_trl(marked, **keys)
    mwcal.save_calibration(calibration, tmp_path / "lab.mwcal")
    raw = guide(0.02, marked=False)
    for each in (calibration, mwcal.load_calibration(tmp_path / "lab.mwcal").moved("1 mm")):
        assert is_modal(each.correct(raw))
        assert is_modal(each.measure(raw, port=2))


def test_trl_data_are_never_renormalised(tmp_path):
    mwcal.write(waveguide_trl(False).correct(guide(0.02, marked=False)), tmp_path / "out.s2p")
    info = file_info(tmp_path / "out.s2p")
    assert (info.line_impedance, info.modal) == (True, False)
    design = make_network(F, guide(0.02).s, 75)
    with collecting_warnings(pass_on=False) as notes:
        assert compare(design, mwcal.read(tmp_path / "out.s2p"), limit=1e-9).agrees
    assert "neither was renormalised" in notes[0]
