import json

import numpy as np
import pytest
from scipy.constants import c

import mwcal
from tests.facts import is_modal, is_simulated

LINE = """kind = "slotted-line"
frequency = "10 GHz"
guide = "WR-90"
detector_law = 2
scale = "towards-generator"
"""
LOAD = """kind = "waveguide"
frequency = ["9 GHz", "10 GHz", "11 GHz"]
sections = [{ guide = "WR-90" }, { shape = "rectangle", width = "22.86 mm", height = "4 mm", length = "6 mm" }, { guide = "WR-90" }]
termination = "match"
"""  # noqa: E501
WAVELENGTH = 1e3 / np.sqrt((10e9 / c) ** 2 - (1 / 0.04572) ** 2)


def scan(gamma, header="position_mm,reading", show=lambda x: x):
    x = np.arange(70, 120, 2.0)
    power = 20 * abs(1 + gamma * np.exp(-4j * np.pi * (x - 12.3) / WAVELENGTH)) ** 2
    return "\n".join([header, *(f"{a},{show(b):.6g}" for a, b in zip(x, power, strict=True))])


@pytest.mark.parametrize(
    "form",
    [
        (),
        ("position_mm,reading\nmm,",),
        ("Position (mm),Reading [dB]", lambda x: 10 * np.log10(x) - 40),
    ],
)
def test_a_scan_and_a_short_with_the_fewest_keys(put, cli, form):
    put("line.toml", LINE), put("scan.csv", scan(0.2j, *form)), put("short.csv", scan(-1, *form))
    done = cli("reduce", "line.toml", "scan.csv", "--short", "short.csv", "--json")
    found = json.loads(done.stdout)
    assert found["vswr"] == pytest.approx(1.5, abs=1e-4)
    assert (found["gamma_re"], found["gamma_im"]) == pytest.approx((0, 0.2), abs=1e-4)
    assert found["guide_wavelength_m"] == pytest.approx(WAVELENGTH / 1e3, rel=1e-5)
    assert not done.stderr
    assert "position 0 is taken" in cli("reduce", "line.toml", "scan.csv").stderr


@pytest.mark.parametrize("method", ["scan", "extremes", "double-minimum", "attenuator"])
def test_readings_at_several_frequencies_give_one_touchstone_file(put, cli, tmp_path, method):
    put("line.toml", LINE.replace('frequency = "10 GHz"', f'method = "{method}"'))
    model = mwcal.load_model(put("load.toml", LOAD))
    cli("predict", "load.toml", "--instrument", "line.toml", "-o", "r.csv", "--short", "s.xlsx")
    cli("reduce", "line.toml", "r.csv", "--short", "s.xlsx", "-o", "out.s1p")
    found = mwcal.read(tmp_path / "out.s1p")
    assert np.allclose(found.s, model.network().s, 0, 1e-9)
    assert is_simulated(found) and is_modal(found)


@pytest.mark.parametrize(("bench", "readings"), [("sliding-short", "r.csv"), ("back-to-back", "r")])
def test_a_transition_from_one_side(cli, bench, readings):
    cli("predict", "bj40-to-58mm", "--instrument", f"{bench}-58mm", "-o", readings)
    cli("reduce", f"{bench}-58mm", readings, "-o", "out.s2p")
    assert json.loads(cli("compare", "bj40-to-58mm", "out.s2p", "--json").stdout)["agrees"]


def test_a_failed_check_exits_with_1_and_magnitudes_make_no_touchstone_file(put, cli, tmp_path):
    put("load.toml", LOAD)
    put("bridge.toml", 'kind = "matching-checker"\nvswr_limit = 1.1\nleakage = 0.003')
    put("good.csv", "frequency_ghz,reading_db\n9,-40\n10,-26.4\n")
    found = json.loads(cli("reduce", "bridge.toml", "good.csv", "--json").stdout)
    assert found["verdicts"] == ["pass", "undecided"]
    cli("predict", "load.toml", "--instrument", "bridge.toml", "-o", "bad.csv")
    cli("reduce", "bridge.toml", "bad.csv", "--plot", "check.png", status=1)
    cli("predict", "load.toml", "--instrument", "scalar-reflectometer", "-o", "m.csv")
    refused = cli("reduce", "scalar-reflectometer", "m.csv", "-o", "m.s1p", status=2)
    assert "no phase" in refused.stderr
    cli("reduce", "scalar-reflectometer", "m.csv", "-o", "out.csv")
    compared = cli("compare", "load.toml", "out.csv", "--magnitude", "--json")
    assert json.loads(compared.stdout)["agrees"]


def test_the_budget_names_its_parts_and_its_formula(cli):
    found = json.loads(cli("budget", "tuned-reflectometer", "--reflection", 0.1, "--json").stdout)
    assert found["worst_case"] == pytest.approx(1e-4 * 1.1 + 1e-3 * 0.11, rel=0.1)
    assert list(found["parts"]) == ["directivity", "source match"]
    assert found["first_order"] == "Γ + D + M*Γ**2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (scan(0.2, "position,reading"), "has no unit"),
        (scan(0.2, "position_mm,value"), "no column 'reading'"),
        ("position_mm,reading\n1,2\n2,3\n", "too few points"),
    ],
)
def test_faults_in_a_table_are_named(put, cli, text, message):
    put("line.toml", LINE), put("scan.csv", text)
    stderr = cli("reduce", "line.toml", "scan.csv", status=2).stderr
    assert message in stderr and "scan.csv" in stderr
