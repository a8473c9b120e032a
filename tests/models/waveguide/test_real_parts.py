import numpy as np
import pytest
import skrf
from skrf.calibration import TwoPortOnePath

import mwcal

pytestmark = pytest.mark.realdata


def test_the_wr15_shim_agrees_with_its_measurement(data):
    def read(name):
        return mwcal.read(data / "cal_wr12_three_receiver" / f"{name}.s2p")

    measured = [read(name) for name in ("short", "quarter wave delay short", "load", "thru")]
    guide = skrf.media.RectangularWaveguide(measured[0].frequency, a=3.0988e-3, z0_override=50)
    reflects = [guide.short(), guide.delay_short(1.307e-3, "m"), guide.match()]
    ideals = [*(skrf.network.two_port_reflect(r, r) for r in reflects), guide.thru()]
    calibration = TwoPortOnePath(measured=measured, ideals=ideals, n_thrus=1)
    shim = calibration.apply_cal(
        [read(f"wr15 shim and swg ({way})") for way in ("forward", "reverse")]
    )
    error = abs(mwcal.load_model("wr15-shim-in-wr12").network(shim.f).s - shim.s)[:, 0, 0]
    print(f"shim: median {np.median(error):.4f}, largest {error.max():.4f}")
    assert np.median(error) < 0.02


@pytest.mark.parametrize(
    ("name", "diameter"), [("Kratos_rwg2cwgII", "0.6 in"), ("case2a_rwgcwg", "0.7 in")]
)
def test_the_iris_agrees_with_hfss_but_for_the_wall_loss(data, name, diameter):
    hfss = mwcal.read(data / "sim_rect_to_circular_iris" / f"{name}_transition.s2p")
    f, s = hfss.f[hfss.f > 12e9], hfss.s[hfss.f > 12e9]
    model = mwcal.load_model("wr62-iris-to-circular").with_values({"sections.2.diameter": diameter})

    def lost(s):
        return np.median(1 - (abs(s[:, :, 0]) ** 2).sum(axis=1))

    # The files name no metal. Loss goes as 1/√σ, so their own power balance implies one.
    sigma = 1e6 * (lost(model.with_values({"conductivity": 1e6}).network(f).s) / lost(s)) ** 2
    for conductivity, limit in ((None, 3e-3), (sigma, 6e-4)):
        ours = model.with_values({"conductivity": conductivity}).network(f).s
        level = abs(20 * np.log10(abs(ours / s)[:, 1, 0])).max()
        print(f"{name}, σ = {conductivity}: {abs(ours - s).max():.1e} in S, {level:.3f} dB in S21")
        assert abs(ours - s).max() < limit
        assert level < 0.1
