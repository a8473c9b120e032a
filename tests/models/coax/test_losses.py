"""Loss, peak field and networks against scikit-rf, Wheeler's rule and an eddy-current solution."""

import numpy as np
import pytest
import skfem
import skrf
from scipy.constants import c, mu_0
from skfem.helpers import dot, grad

from mwcal import MwcalWarning
from mwcal.models.coax import Circle, Coax, Cylinders, Polygon, Rectangle, section

COPPER = 5.8e7
BORE = Circle(radius=3.5e-3)


def line(inner, outer=BORE, **keys):
    return Coax(inner=inner, outer=outer, **{"length": 0.1, "conductivity": COPPER} | keys)


def test_round_coax_equals_scikit_rf_from_a_thick_skin_to_a_thin_one():
    grid = skrf.Frequency.from_f(np.geomspace(1, 1e10, 301), unit="Hz")
    theirs = skrf.media.Coaxial(
        grid,
        Dint=3e-3,
        Dout=7e-3,
        epsilon_r=2.1,
        tan_delta=3e-4,
        sigma=COPPER,
        z0_port=50,
        model="schelkunoff",
    )
    model = line(Circle(diameter=3e-3), permittivity=2.1, loss_tangent=3e-4)
    ours = model.constants(grid)
    found = (ours.resistance, ours.inductance, ours.conductance, ours.capacitance, ours.gamma)
    for mine, other in zip(
        found, (theirs.R, theirs.L, theirs.G, theirs.C, theirs.gamma), strict=True
    ):
        assert np.allclose(mine, other, 1e-8, 0)
    assert np.allclose(ours.conductor_loss + ours.dielectric_loss, theirs.gamma.real, 1e-8, 0)
    assert np.allclose(model.network(grid).s, theirs.line(0.1, "m").s, 0, 1e-7)
    # The solver gives the same for a circle that is not quite centred.
    nudged = model.with_values({"inner.x": 1e-9}).constants(grid.f[grid.f > 1e6])
    assert np.allclose(nudged.resistance, theirs.R[grid.f > 1e6], 1e-8, 0)


@pytest.mark.parametrize(
    ("inner", "area"),
    [
        (Circle(radius=1e-3), np.pi * 1e-6),
        (Rectangle(width=2e-3, height=1e-3, corner_radius=2e-4), 2e-6 - (4 - np.pi) * 4e-8),
        (Cylinders(count=4, radius=5e-4), np.pi * 1e-6),
    ],
)
def test_at_0_hz_the_line_is_the_resistance_of_its_metal(inner, area):
    resistance = 0.1 / (COPPER * area)
    s = line(inner).network([0, 1e9]).s[0]
    assert np.allclose(s[0], np.array([resistance, 100]) / (resistance + 100), 0, 1e-11)
    assert np.allclose(line(inner, conductivity=None).network([0]).s[0], [[0, 1], [1, 0]], 0, 1e-12)


@pytest.mark.parametrize(
    "receded",
    [
        lambda d: line(Polygon(sides=3, inradius=1.69e-3 - d), Circle(radius=3.5e-3 + d)),
        lambda d: line(Polygon(sides=50, inradius=2e-3 - d), Circle(radius=3.5e-3 + d)),
        lambda d: line(Circle(radius=3e-3 - d), Polygon(sides=5, inradius=3.5e-3 + d)),
        lambda d: line(
            Polygon(sides=4, inradius=1e-3 - d, corner_radius=1e-4 - d, x=1e-3, rotation=0.2),
            Rectangle(width=7e-3 + 2 * d, height=5e-3 + 2 * d),
        ),
        lambda d: Coax(
            wire=Polygon(sides=4, inradius=1e-3 - d), spacing=3e-3, length=1, conductivity=COPPER
        ),
    ],
)
def test_loss_follows_wheelers_incremental_inductance_rule(receded):
    f, step = np.linspace(2e9, 8e9, 61), 2e-7
    slope = (receded(step).z0 - receded(-step).z0) / (2 * step * mu_0 * c)
    assert receded(0)._section.crowding.sum() == pytest.approx(slope, rel=1e-4)
    surface = np.sqrt(np.pi * f * mu_0 / COPPER)
    assert np.allclose(receded(0).constants(f).resistance, surface * slope, 1e-3, 0)


def eddy_current_impedance(frequency, width, height, shield):
    """R + jωL of a rectangular bar in a thick square shield, with the current solved for."""
    depth = 1 / np.sqrt(np.pi * frequency * mu_0 * COPPER)

    def lines(edge):
        ladder = min(depth, height) * 0.15 * 1.7 ** np.arange(25)
        near = [w + s * ladder[ladder < room] for w, s, room in (
            (edge, -1, edge), (edge, 1, (shield - edge) / 2),
            (shield, -1, (shield - edge) / 2), (shield, 1, 15 * depth),
        )]  # fmt: skip
        return np.unique(np.concatenate([[0, edge, shield], *near]))

    mesh = skfem.MeshQuad.init_tensor(lines(width / 2), lines(height / 2))
    basis = skfem.Basis(mesh, skfem.ElementQuad2())
    x, y = np.array(basis.global_coordinates())
    bar = (x < width / 2) & (y < height / 2)
    metal = bar | (np.maximum(x, y) > shield)
    stiffness = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v))).assemble(basis)
    mass = skfem.BilinearForm(lambda u, v, _: metal * u * v).assemble(basis)
    source = skfem.LinearForm(lambda v, _: bar * v).assemble(basis)
    potential = skfem.solve(stiffness + 2j / depth**2 * mass, mu_0 * COPPER * source + 0j)
    return 1 / (4 * COPPER * (source.sum() - 2j * np.pi * frequency * source @ potential))


@pytest.mark.filterwarnings("ignore:the skin depth")
@pytest.mark.parametrize("height", [2e-3, 2e-4])
@pytest.mark.parametrize("frequency", [1e3, 3e4, 1e6, 1e8])
def test_the_estimate_covers_a_skin_that_is_not_thin(frequency, height):
    model = line(Rectangle(width=2e-3, height=height), Rectangle(width=5e-3, height=5e-3))
    figures = model.simulate([frequency]).figures
    miss = abs(
        figures["resistance_ohm_per_m"][0]
        - eddy_current_impedance(frequency, 2e-3, height, 2.5e-3).real
    )
    assert miss < figures["resistance_error_ohm_per_m"][0]


def test_a_thick_skin_is_announced():
    with pytest.warns(MwcalWarning, match="skin depth.* at 1 kHz to 100 kHz"):
        line(Polygon(sides=4, inradius=1e-3)).network([1e3, 1e5, 1e9])


def test_field_and_power_of_the_round_two_wire_line():
    a, h = 1e-3, 1.2e-3
    model = Coax(wire=Circle(radius=a), spacing=2 * h, length=1, breakdown_field="20 kV/cm")
    focus, charge = np.sqrt(h**2 - a**2), 1 / (2 * np.arccosh(h / a))
    peak = charge * 2 * focus / (focus**2 - (h - a) ** 2)
    assert model.peak_field == pytest.approx(peak, rel=1e-6)
    assert model.power_capacity == pytest.approx((2e6 / peak) ** 2 / (2 * model.z0), rel=1e-5)
    z = -h + a * np.outer([1.001, 1.1, 1.39, 9], np.exp(1j * np.arange(7)))
    found = model.field(z.real, z.imag)
    assert np.allclose(
        found.potential, 0.5 + charge * np.log(abs((z - focus) / (z + focus))), 0, 1e-7
    )
    exact = (charge / (z + focus) - charge / (z - focus)).conj()
    assert np.allclose(found.ex + 1j * found.ey, exact, 0, 1e-5 * peak)


def test_a_sharp_corner_has_no_peak_field_and_a_rounded_one_follows_the_edge_law():
    sharp = line(Polygon(sides=4, inradius=1.5e-3))
    figures = sharp.simulate([1e9]).figures
    assert figures["power_capacity_w"] is None
    assert "sharp corner" in figures["note"]
    fine, finer = (sharp.with_values({"inner.corner_radius": r}).peak_field for r in (8e-7, 1e-7))
    assert finer / fine == pytest.approx(8 ** (1 / 3), rel=2e-3)
    assert line(Circle(radius=1e-3)).peak_field == pytest.approx(1e3 / np.log(3.5))
    assert line(Circle(radius=1e-3), Polygon(sides=6, inradius=3e-3)).peak_field < 1e3 / np.log(3)


def test_the_medium_makes_the_same_networks_as_the_model():
    f = np.linspace(0, 10e9, 201)
    model = line(Polygon(sides=5, inradius=1.2e-3), reference=75, loss_tangent=1e-3)
    medium = model.medium(f)
    assert type(medium) is skrf.media.DefinedGammaZ0
    halves = medium.line(0.04, "m") ** medium.line(0.06, "m")
    # scikit-rf's renormalising loses digits at 0 Hz.
    slack = np.where(f > 0, 1e-9, 1e-6)[:, None, None]
    assert np.all(abs(halves.s - model.network(f).s) < slack)
    short = model.with_values({"termination": "short"}).network(f)
    assert np.all(abs(medium.delay_short(0.1, "m").s - short.s) < slack)


def test_the_error_estimate_covers_the_conformal_methods_network():
    f = np.linspace(1e8, 10e9, 201)
    model = line(Circle(radius=2e-3), Polygon(sides=3, inradius=3.5e-3), conductivity=None)
    rough = model.with_values({"method": "conformal"}).simulate(f)
    miss = abs(rough.network.s - model.network(f).s).max()
    assert miss < rough.error_estimate < 2 * miss


def test_sweeps_and_other_lengths_solve_the_section_once(monkeypatch):
    calls, solve = [], section.converge
    monkeypatch.setattr(section, "converge", lambda *given: calls.append(1) or solve(*given))
    model = line(Polygon(sides=7, inradius=1.2345e-3))
    model.network(np.linspace(1e9, 9e9, 5001))
    model.with_values({"length": 0.2, "permittivity": 1.1}).network([1e9])
    line(Circle(radius=1.2345e-3)).simulate([0, 1e9]).figures["power_capacity_w"]
    assert len(calls) == 1


@pytest.mark.realdata
def test_the_rexolite_air_line_agrees_with_its_measurement(data):
    path = data / "meas_coax14_airline_rexolite" / "rexolite_PAL.txt"
    table = np.loadtxt(path, skiprows=1, encoding="latin-1")
    shapes = Circle(diameter="6.204 mm"), Circle(diameter="14.288 mm")
    model = Coax(
        inner=shapes[0],
        outer=shapes[1],
        length="149.89 mm",
        permittivity=2.474,
        loss_tangent=0.0008,
    )
    with pytest.warns(MwcalWarning, match=r"TE11 mode above 6\.0"):
        s = model.network(table[:, 0]).s
    measured = table[:, [1, 5]] * np.exp(1j * np.radians(table[:, [3, 7]]))
    squares = abs(s[:, :, 0] - measured) ** 2
    assert np.sqrt(squares.mean()) < 0.015
    # Taken alone, S11 is within this only while the line has one mode: 0.017 over the whole band.
    assert np.all(np.sqrt(squares[table[:, 0] < model.cutoff].mean(axis=0)) < 0.015)
