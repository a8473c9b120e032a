import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import jn_zeros

from mwcal import InputError
from mwcal.models.chiral import dispersion, modes, transverse_resonance
from tests.models.chiral.build import FREQUENCY, section, step

LAYERED = section(
    radius=0.3,
    chirality=-0.4,
    permeability=1.6,
    layers=[
        {"radius": 0.5, "permittivity": 1.0},
        {"radius": 1.1, "permittivity": 4.0, "chirality": 0.25},
    ],
)
SECTIONS = [
    section(),
    section("sleeve", chirality=0.3),
    section(radius=1.5, chirality=0.9),
    LAYERED,
]


@pytest.mark.parametrize("wall", [None, {"radius": 2.5}])
@pytest.mark.parametrize("described", SECTIONS)
def test_the_modes_are_all_the_roots_of_the_resonance_equation(described, wall):
    model = step(described, wall=wall)
    found = np.array([mode.effective_index.real for mode in modes(model, FREQUENCY)])
    below, above = (transverse_resonance(model, FREQUENCY, found + d).real for d in (-1e-9, 1e-9))
    assert np.all(below * above < 0)
    scan = np.linspace(1e-3 if wall else 1 + 1e-7, 3, 6000)
    signs = np.sign(transverse_resonance(model, FREQUENCY, scan).real)
    assert np.count_nonzero(np.diff(signs)) == len(found) >= 2


@pytest.mark.parametrize("wall", [None, {"radius": 2.5}])
def test_lossy_modes_are_complex_roots(wall):
    lossy = section("sleeve", 0.8, 1, 0.3 - 0.01j, permittivity=3 - 0.2j, permeability=1 - 0.05j)
    model = step(lossy, wall=wall)
    found = np.array([mode.effective_index for mode in modes(model, FREQUENCY)])
    here, near = (transverse_resonance(model, FREQUENCY, found + d) for d in (0, 1e-6))
    assert abs(1e-6 * here / (near - here)).max() < 1e-9  # Newton's step
    assert found.imag.max() < 0


def test_an_empty_tube_has_the_textbook_modes():
    model = step(section(permittivity=1, chirality=0), wall={"radius": 2.0})
    found = {mode.name: mode.effective_index for mode in modes(model, FREQUENCY)}
    for family, zeros in (("TE", jn_zeros(1, 3)), ("TM", jn_zeros(0, 3))):
        expected = np.sqrt(1 - (zeros / (4 * np.pi)) ** 2)
        assert [found[f"{family}0{n}"] for n in (1, 2, 3)] == pytest.approx(expected, abs=1e-10)


def test_chirality_splits_the_curves_and_their_cutoffs():
    model, band = step(section(radius=0.5)), FREQUENCY * np.linspace(0.5, 1.2, 15)
    plain, split = dispersion(model, band, "rod"), dispersion(model, band)
    guided = band > 0.7299 * FREQUENCY
    assert np.array_equal(np.isfinite(plain["TE01"]), guided)
    assert np.isfinite(split["C1"]).sum() > guided.sum() > np.isfinite(split["C2"]).sum()
    assert (
        split["C1"][-1].real
        > plain["TE01"][-1].real
        > plain["TM01"][-1].real
        > split["C2"][-1].real
    )


@pytest.mark.parametrize("part", ["rod", "section"])
def test_fields_carry_one_watt_and_join_at_an_interface(part):
    for mode in modes(step(section("sleeve", chirality=0.3)), FREQUENCY, part):

        def flow(radius, mode=mode):
            e, h = mode.fields(radius)
            return np.pi * radius * (e[0] * h[1].conj() - e[1] * h[0].conj()).real

        assert quad(flow, 0, 6, points=[0.5, 0.6], epsrel=1e-5)[0] == pytest.approx(1, abs=1e-5)
        for field in mode.fields([0.5 - 1e-9, 0.5 + 1e-9]):
            assert abs(field[0, 1:] - field[1, 1:]).max() <= 1e-5 * abs(field).max()


def test_the_port_fields_are_real_and_positive():
    te, tm = (mode.fields([0.1, 0.4, 1.0])[0] for mode in modes(step(), FREQUENCY, "rod"))
    assert abs(np.angle([te[:, 1], tm[:, 0]])).max() < 1e-12


def test_an_unknown_part_is_named():
    with pytest.raises(InputError, match="did you mean 'section'"):
        modes(step(), FREQUENCY, "sections.0")
