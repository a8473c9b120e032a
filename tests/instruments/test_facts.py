"""What every built-in instrument does with the facts of a device. All data are simulated."""

from dataclasses import replace

import numpy as np
import pytest

import mwcal
from mwcal.descriptions.paths import library
from mwcal.errors import collecting_warnings
from mwcal.jobs import predict_files, reduce_files
from mwcal.measurement.network import as_measurement, to_network
from tests.facts import is_modal, is_simulated

NAMES = [
    path.stem
    for path in sorted(library("instruments").glob("*.toml"))
    if 'kind = "kit"' not in path.read_text(encoding="utf-8")
]


def device_for(name):
    if name.endswith("58mm"):
        return mwcal.load_model("bj40-to-58mm").network([3.9e9, 4e9])
    return mwcal.load_model("wr90-line").with_values({"termination": "short"}).network([1e10])


def test_magnitudes_get_no_phase_from_a_prediction(put, cli, tmp_path):
    put("mag.csv", "frequency_ghz,S11 dB\n8,-10\n10,-12\n13,-11\n")
    said = cli(
        "predict", "mag.csv", "--instrument", "x-band-reflectometer", "-o", "r.s1p", status=2
    )
    assert "'mag' holds magnitudes only" in said.stderr
    assert not (tmp_path / "r.s1p").exists()


@pytest.mark.parametrize("name", NAMES)
def test_no_instrument_predicts_from_a_gap(name):
    bench, data = mwcal.load_instrument(name), as_measurement(device_for(name))
    magnitudes = replace(data, facts=replace(data.facts, has_phase=False))
    with pytest.raises(mwcal.InputError, match="magnitudes only"):
        bench.predict(to_network(magnitudes))
    with pytest.raises(mwcal.InputError, match="has no S11"):
        bench.predict(to_network(data.without([(0, 0)])))


@pytest.mark.parametrize("name", ["x-band-reflectometer", "magic-t-checker"])
def test_the_readings_of_a_waveguide_are_waveguide_data(name):
    bench = mwcal.load_instrument(name)
    readings = bench.predict(device_for(name))
    assert is_modal(readings)
    assert is_modal(bench.reduce(readings))
    coax = mwcal.load_model("airline-7mm").with_values({"termination": "short"})
    assert not is_modal(bench.predict(coax, [1e10]))


@pytest.mark.parametrize("name", NAMES)
def test_simulated_readings_reduce_to_a_simulated_result(name, tmp_path):
    bench = mwcal.load_instrument(name)
    path = tmp_path / ("r.s1p" if name == "x-band-reflectometer" else "r.csv")
    with collecting_warnings(pass_on=False):
        found = reduce_files(bench, predict_files(bench, device_for(name), path))
    if hasattr(found, "simulated"):
        assert found.simulated
    else:
        measured = getattr(found, "measured", found)
        assert is_simulated(measured)
        assert is_modal(measured) == (name != "coax-slotted-line")
        assert np.isfinite(measured.network.s).all()
