import numpy as np
import pytest
import skrf.instances
from scipy.constants import c, mu_0

from mwcal import InputError, MwcalWarning
from mwcal.models import coax, waveguide
from mwcal.models.waveguide import Rectangle, Waveguide, guide_size

X_BAND = np.linspace(8.2e9, 12.4e9, 401)
ETA = mu_0 * c


def test_an_offset_short_turns_with_the_guide_wavelength():
    model = Waveguide(sections=[Rectangle(guide="WR-90", length="40 mm")], termination="short")
    beta = np.sqrt((2 * np.pi * X_BAND / c) ** 2 - (np.pi / 22.86e-3) ** 2)
    assert np.allclose(model.network(X_BAND).s[:, 0, 0], -np.exp(-2j * beta * 0.04), 0, 1e-9)


@pytest.mark.parametrize("shape", ["rectangle", "circle"])
def test_wall_loss_follows_the_power_loss_formulas(shape):
    a, b, radius, sigma = 22.86e-3, 10.16e-3, 12e-3, 5.8e7
    if shape == "rectangle":
        section, x = Rectangle(width=a, height=b, length=1), (c / (2 * a * X_BAND)) ** 2
        geometry = (1 + 2 * b / a * x) / b
    else:
        section = waveguide.Circle(diameter=2 * radius, length=1)
        x = (1.841184 * c / (2 * np.pi * radius * X_BAND)) ** 2
        geometry = (x + 1 / (1.841184**2 - 1)) / radius
    alpha = np.sqrt(np.pi * X_BAND * mu_0 / sigma) / ETA * geometry / np.sqrt(1 - x)
    s21 = Waveguide(sections=[section], conductivity=sigma).network(X_BAND).s[:, 1, 0]
    assert np.allclose(-np.log(abs(s21)), alpha, rtol=2e-3)


@pytest.mark.parametrize("number", ["51", "42", "28", "14.8", "12.2", "10", "3.4", "1.5", "0.8"])
def test_sizes_agree_with_scikit_rf(number):
    medium = getattr(skrf.instances, "wr" + number.replace(".", "p"))
    assert guide_size(f"WR-{number}") == pytest.approx((medium.a, medium.b))


def test_names_of_one_guide_agree():
    assert guide_size("bj40") == guide_size("R 40") == pytest.approx((58.17e-3, 29.08e-3))
    assert guide_size("WR229") == pytest.approx(guide_size("BJ-40"), rel=2e-4)
    with pytest.raises(InputError, match="did you mean"):
        guide_size("WR-91")


def test_a_port_below_cut_off_is_refused():
    with pytest.raises(InputError, match=r"cut-off.*6\.557"):
        Waveguide(sections=[Rectangle(guide="WR-90")]).network(["6 GHz", "9 GHz"])


def round_line(**keys):
    return coax.Coax(inner=coax.Circle(radius=1e-3), outer=coax.Circle(diameter=7e-3), **keys)


def test_a_mismatched_coax_transforms_its_load_as_the_telegrapher_says():
    f = np.linspace(0, 10e9, 501)
    result = round_line(length=0.05, permittivity=2.1, termination="match").simulate(f)
    z0 = ETA / (2 * np.pi * np.sqrt(2.1)) * np.log(3.5)
    t = 1j * np.tan(2 * np.pi * f * np.sqrt(2.1) / c * 0.05)
    z = z0 * (50 + z0 * t) / (z0 + 50 * t)
    assert result.figures["z0_ohm"] == pytest.approx(z0)
    assert np.allclose(result.network.s[:, 0, 0], (z - 50) / (z + 50), 0, 1e-8)


def test_coax_warns_of_its_second_mode():
    with pytest.warns(MwcalWarning, match="mode"):
        round_line(length=0.05).network([30e9])
