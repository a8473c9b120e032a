import json

import numpy as np
import pytest

import mwcal

pytestmark = pytest.mark.realdata


def at(network, frequency):
    return network.s[np.argmin(abs(network.f - frequency)), 0, 0]


def test_wr1p5_with_standards_given_as_models(data, put, cli, tmp_path):
    folder = (data / "cal_wr1p5_offset_shorts").as_posix()
    standards = []
    for name, length, end in [
        ("short", 0, "short"),
        ("delay short 132um", 132, "short"),
        ("load", 0, "match"),
        ("delay short 85um", 85, "short"),
    ]:
        sections = f'[{{ guide = "WR-1.5", length = "{length} um" }}]'
        put(f"{name}.toml", f'kind = "waveguide"\nsections = {sections}\ntermination = "{end}"')
        standards.append(
            f'[[standards]]\nmeasured = "{folder}/measured/{name}.s1p"\n'
            f'definition = "{name}.toml"\n'
        )
    put("three.toml", 'method = "one-port"\n' + "".join(standards[:3]))
    put("four.toml", 'method = "one-port"\n' + "".join(standards))
    job = f"""
        calibration = "four.toml"
        [[devices]]
        name = "offset"
        calibration = "three.toml"
        measured = "{folder}/measured/delay short 85um.s1p"
        model = "delay short 85um.toml"
        [[devices]]
        name = "open"
        measured = "{folder}/dut/radiating open.s1p"
        model = "{folder}/simulation/radiating open.s1p"
    """
    devices = json.loads(cli("run", put("job.toml", job), "-o", "out", "--json").stdout)["devices"]
    medians = {name: d["parameters"]["S11"]["median_error"] for name, d in devices.items()}
    assert medians == pytest.approx({"offset": 0.078, "open": 0.021}, abs=5e-4)
    assert abs(at(mwcal.read("out/offset.s1p"), 625e9) - (0.17147 + 0.91653j)) < 1e-5
    assert "radiating open.s1p" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_coax_292_through_a_saved_calibration(data, put, cli):
    folder = data / "cal_coax292_solt_verified"
    text = 'method = "one-port"\n'
    for name in ("match", "short", "open"):
        definition = next(folder.glob(f"definitions/{name}*")).as_posix()
        text += f"""[[standards]]
            measured = "{folder.as_posix()}/raw/{name}_p1_S_param_001.s2p"
            port = 1
            definition = "{definition}"\n"""
    cli("calibrate", put("cal.toml", text), "-o", "lab.mwcal")
    cli("correct", "lab.mwcal", folder / "raw/mismatch_p1_S_param_001.s2p", "-o", "out.s1p")
    assert abs(at(mwcal.read("out.s1p"), 10e9) - (-0.02742 + 0.08820j)) < 1e-5
