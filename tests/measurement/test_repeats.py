"""Several sweeps given as one device. All data are simulated."""

import numpy as np
import pytest

import mwcal
from mwcal.calibration import Standard, calibrate
from mwcal.errors import collecting_warnings
from mwcal.measurement.network import as_measurements
from mwcal.measurement.repeats import average
from mwcal.networks.build import make_network
from tests.calibration.simulated import METHODS, Analyser, device, line

F = np.linspace(3e9, 18e9, 101)


def one_port(value, name=""):
    return make_network(F, np.full(len(F), value, complex), name=name)


def run_repeats(put, cli, first, second, status=0):
    for number, (head, row) in enumerate((first, second)):
        put(f"a_{number}.s1p", f"{head}\n" + "".join(f"{f} {row}\n" for f in F))
    job = put("job.toml", '[[devices]]\nname = "a"\nmeasured = "a_*.s1p"\n')
    return cli("run", job, "-o", "out", status=status).stderr


def test_repeats_are_brought_to_one_reference_before_they_are_averaged(put, cli):
    # Both are a load of 75 ohm.
    said = run_repeats(put, cli, ("# Hz S RI R 50", "0.2 0"), ("# Hz S RI R 75", "0 0"))
    assert "renormalised from 75 ohm to 50 ohm" in said
    assert "grossly" not in said
    assert np.allclose(mwcal.read("out/a.s1p").s, 0.2)


def test_waveguide_repeats_on_different_references_are_refused(put, cli):
    modal = "! Data is not renormalized\n# Hz S RI R 50", "0.2 0"
    assert "cannot be renormalised" in run_repeats(put, cli, modal, ("# Hz S RI R 75", "0 0"), 2)


def test_a_gap_in_one_repeat_is_not_averaged_in(put):
    rows = "".join(f"{f},0.3,0,0.8,0\n" for f in F)
    whole = make_network(F, np.tile([[0.3, 0.8], [0.8, 0.1]], (len(F), 1, 1)))
    with collecting_warnings(pass_on=False) as notes:
        part = mwcal.read(put("a.csv", f"frequency_hz,S11 re,S11 im,S21 re,S21 im\n{rows}"))
        mean = average(as_measurements([whole, part]))
    assert "only the S-parameters that all the sweeps have" in notes[-1]
    assert mean.absent_names == ["S12", "S22"]
    assert np.allclose(mean.s.value, [[0.3, 0], [0.8, 0]])


def test_a_list_is_averaged_with_a_warning_that_names_two_different_devices():
    ideals = {"short": -1, "open": 1, "match": 0}
    calibration = calibrate([Standard(one_port(x), name) for name, x in ideals.items()])
    with pytest.warns(mwcal.MwcalWarning, match="differ grossly: S11 of 'a' and 'b'"):
        found = calibration.correct([one_port(0.5, "a"), one_port(-0.5, "b")])
    assert np.allclose(found.s, 0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_tells_repeats_from_different_devices(method):
    analyser = Analyser(F, noise=1e-3)
    standards, options = analyser.recipe(method)
    with collecting_warnings(pass_on=False):
        calibration = calibrate(standards, method, **options)
    sweeps = [analyser.sweeps(method, x)[0] for x in (device(F), device(F), line(F, 0.01))]
    calibration.measure(**{key: [sweeps[0][key], sweeps[1][key]] for key in sweeps[0]})
    with pytest.warns(mwcal.MwcalWarning, match="differ grossly"):
        calibration.measure(**{key: [x[key] for x in sweeps] for key in sweeps[0]}, active=True)


def test_another_standard_among_the_repeats_of_one_is_named():
    standards = [Standard(one_port(1), "open"), Standard(one_port(0), "match")]
    mixed = Standard([one_port(-1, "short 1"), one_port(0, "load 2")], "short")
    with pytest.warns(mwcal.MwcalWarning, match="'short 1' and 'load 2'"):
        calibrate([*standards, mixed])


@pytest.mark.parametrize("name", ["x-band-reflectometer", "magic-t-checker"])
def test_an_instrument_warns_of_different_devices(name):
    bench, f = mwcal.load_instrument(name), np.linspace(9e9, 11e9, 5)
    a, again, b = (
        bench.predict(make_network(f, np.full(5, x + 0j)), seed=n)
        for n, x in enumerate((0.2, 0.2, -0.2))
    )
    bench.reduce([a, again])
    with pytest.warns(mwcal.MwcalWarning, match="differ grossly"):
        bench.reduce([a, b])


def warned(sweeps):
    with collecting_warnings(pass_on=False) as notes:
        average(as_measurements([make_network(F, s) for s in sweeps]))
    return bool(notes)


def test_a_poor_bench_raises_no_alarm_and_a_wrong_part_always_does():
    random, false_alarms, caught = np.random.default_rng(0), 0, 0
    for _ in range(100):
        delay = np.exp(-2j * np.pi * F * random.uniform(0, 1e-9))
        true = random.uniform(0, 1) * delay

        def reconnected(true=true):
            """Noise at -34 dB, a joint of 40 dB return loss, and a cable that turns by 1 degree."""
            joint = 0.01 * np.exp(2j * np.pi * random.random())
            turn = np.exp(1j * np.radians(random.normal()) * F / F[-1])
            return true * turn + joint + random.normal(0, 0.02, (len(F), 2)) @ [1, 1j]

        repeats = [reconnected() for _ in range(random.integers(2, 8))]
        false_alarms += warned(repeats)
        caught += warned([*repeats, reconnected(true - 0.2 * delay)])
    assert (false_alarms, caught) == (0, 100)
