"""The rigorous method against reference values, closed forms and exact transformations."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import c, mu_0
from scipy.special import ellipk, gamma

from mwcal.models.coax import Circle, Coax, Cylinders, Ellipse, Polygon, Rectangle, Vertices
from mwcal.models.coax.charge import collocate
from mwcal.models.coax.panels import Panels

OHM = mu_0 * c / (2 * np.pi)
UNIT = Circle(radius=1)
ELL = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0), (0, 0), (0, 0.5), (-0.5, 0.5)]


def rows(name):
    with (Path(__file__).parent / f"coax_{name}.csv").open() as file:
        return list(csv.reader(file))[1:]


def line(inner, outer=UNIT, **keys):
    return Coax(inner=inner, outer=outer, length=1, **keys)


def pair(sides, spacing, **keys):
    return Coax(wire=Polygon(sides=sides, inradius=1), spacing=spacing, length=1, **keys)


def test_polygon_in_circle_meets_the_reference():
    for sides, ratio, z0, _ in rows("polygon_in_circle"):
        model = line(Polygon(sides=int(sides), inradius=float(ratio)))
        assert model.z0 == pytest.approx(float(z0), abs=2e-4)


def test_circle_in_polygon_meets_the_reference():
    for sides, ratio, z0, _ in rows("circle_in_polygon"):
        model = line(Circle(radius=float(ratio)), Polygon(sides=int(sides), inradius=1))
        assert model.z0 == pytest.approx(float(z0), abs=2e-4)


def test_the_other_sections_meet_the_reference():
    models = [
        *(line(Cylinders(radius=r)) for r in (0.1, 0.2, 0.3, 0.4, 0.45)),
        line(Cylinders(count=3, radius=0.3)),
        line(Cylinders(count=4, radius=0.25)),
        line(Cylinders(radius=0.3), Ellipse(width=2, height=1.2)),
        line(Cylinders(radius=0.3), Rectangle(width=2, height=1.2)),
        line(Polygon(sides=4, inradius=1), Rectangle(width=4, height=4)),
        *(pair(*case) for case in ((4, 3), (4, 6), (6, 4), (3, 6))),
    ]
    for model, (name, z0) in zip(models, rows("other_sections"), strict=True):
        assert model.z0 == pytest.approx(float(z0), abs=2e-4), name


def assert_exact(model, z0):
    """Within 1e-8 ohm per ohm, and within the solver's own estimate."""
    found, estimate = model._impedance()
    assert abs(found / z0 - 1) <= estimate <= 1e-8


@pytest.mark.parametrize("radius", [1e-4, 0.3, 0.97])
def test_round_coax_by_the_closed_form_and_by_the_solver(radius):
    assert line(Circle(radius=radius)).z0 == pytest.approx(-OHM * np.log(radius), rel=1e-14)
    assert_exact(line(Circle(radius=radius), Ellipse(width=2, height=2)), -OHM * np.log(radius))


@pytest.mark.parametrize("radius", [0.05, 0.5, 0.9])
@pytest.mark.parametrize("gap", [0.09, 0.03, 0.001])
def test_eccentric_coax(radius, gap):
    shift = 1 - radius - gap
    model = line(Circle(radius=radius, x=0.6 * shift, y=-0.8 * shift))
    assert_exact(model, OHM * np.arccosh((1 + radius**2 - shift**2) / (2 * radius)))


@pytest.mark.parametrize("other", [1, 0.2])
@pytest.mark.parametrize("gap", [0.03, 1, 1000])
def test_round_two_wire_line(other, gap):
    spacing = 1 + other + gap
    model = Coax(wire=UNIT, second_wire=Circle(radius=other), spacing=spacing, length=1)
    assert_exact(model, OHM * np.arccosh((spacing**2 - 1 - other**2) / (2 * other)))


@pytest.mark.parametrize(("first", "second"), [(0.02, 0.5), (0.7, 0.73)])
def test_confocal_ellipses(first, second):
    shapes = [Ellipse(width=np.cosh(u), height=np.sinh(u)) for u in (first, second)]
    assert_exact(line(*shapes), OHM * (second - first))


@pytest.mark.parametrize("ratio", [0.2, 0.5, 0.7])
def test_square_in_square_against_bowmans_map(ratio):
    def modulus(quotient):
        """k for which K'(k) / K(k) is the quotient, from theta functions."""
        nome, n = np.exp(-np.pi * quotient), np.arange(-40, 41)
        return (np.sum(nome ** ((n + 0.5) ** 2)) / np.sum(nome ** (n**2))) ** 2

    k = modulus((1 - ratio) / (1 + ratio))
    complement = np.sqrt(1 - k**2)
    m = ((k - complement) / (k + complement)) ** 4
    model = line(Polygon(sides=4, inradius=ratio), Polygon(sides=4, inradius=1))
    assert_exact(model, mu_0 * c / 8 * ellipk(1 - m) / ellipk(m))


@pytest.mark.parametrize(("sides", "shift"), [(3, 0), (50, 0), (50, 0.3), (400, 0)])
def test_a_far_shield_sees_a_polygons_logarithmic_capacity(sides, shift):
    size = 1e-3 if sides == 3 else 0.3
    radius = size * gamma(1 + 1 / sides) / (gamma(1 - 1 / sides) * gamma(1 + 2 / sides))
    model = line(Polygon(sides=sides, circumradius=size, x=shift, rotation=0.01))
    assert_exact(model, OHM * np.arccosh((1 + radius**2 - shift**2) / (2 * radius)))


def test_the_void_of_a_ring_is_its_outside_inverted():
    # Inversion in the circle through the points of contact keeps every rod.
    ring = Cylinders(count=3, radius=0.3)
    assert_exact(line(Circle(radius=0.3**2 / 3), ring), line(ring).z0)


def test_two_rods_have_their_known_capacity():
    for arrangement in ("ring", "row"):
        rods = Cylinders(radius=1e-3, arrangement=arrangement)
        assert_exact(line(rods), -OHM * np.log(np.pi / 2 * 1e-3))


@pytest.mark.parametrize("scale", [1e-6, 0.5, 1, 2, 1e3])
def test_no_scale_is_degenerate(scale):
    # The bare logarithmic kernel is singular where the shield's radius is 1.
    model = line(Polygon(sides=3, inradius=0.3 * scale), Circle(radius=scale))
    assert model.z0 == pytest.approx(49.3121, abs=1e-4)


def test_rounding_corners_fully_gives_a_circle():
    model = line(
        Polygon(sides=5, inradius=0.4, corner_radius=0.4),
        Rectangle(width=2, height=2, corner_radius=1),
    )
    assert_exact(model, -OHM * np.log(0.4))


@given(st.integers(3, 7), st.integers(3, 6), st.integers(0, 24), st.sampled_from([0, 0.05]))
def test_symmetry_changes_nothing(sides, outer_sides, step, corner_radius):
    turn = step * np.pi / 12
    corners = 0.6 * np.exp(1j * (turn + np.pi * (2 * np.arange(sides) + 1) / sides))
    keys = {"outer": Polygon(sides=outer_sides, inradius=1), "tolerance": 1e-6}
    regular = Polygon(sides=sides, circumradius=0.6, rotation=turn, corner_radius=corner_radius)
    listed = Vertices(
        vertices=[(z.real, z.imag) for z in corners[::-1]], corner_radius=corner_radius
    )
    assert line(regular, **keys).z0 == pytest.approx(line(listed, **keys).z0, rel=1e-6)


def test_corners_facing_is_a_turn_of_half_a_side():
    diamond = Vertices(vertices=[(2**0.5, 0), (0, 2**0.5), (-(2**0.5), 0), (0, -(2**0.5))])
    assert_exact(pair(4, 3, facing="corners"), Coax(wire=diamond, spacing=3, length=1).z0)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize(
    "shapes",
    [
        (Polygon(sides=3, circumradius=0.97), UNIT),
        (Polygon(sides=50, circumradius=0.97), UNIT),
        (Circle(radius=0.97), Polygon(sides=3, inradius=1)),
        (Cylinders(count=3, radius=0.45), UNIT),
        (Vertices(vertices=ELL, x=0.15, y=-0.15), UNIT),
        (Circle(radius=0.2, x=-0.15, y=-0.15), Vertices(vertices=ELL)),
        (Rectangle(width=1.9, height=0.001), UNIT),
    ],
)
def test_the_error_estimate_holds_in_hard_sections(shapes, tolerance):
    z0, estimate = line(*shapes, tolerance=tolerance)._impedance()
    assert abs(z0 / line(*shapes, tolerance=1e-10).z0 - 1) <= estimate <= tolerance


def test_the_observed_order_of_convergence():
    section = line(Polygon(sides=4, inradius=0.5), tolerance=1e-10)._section
    exact = 1 / section.shape_factor

    def errors_on_halving(panels):
        for _ in range(5):
            panels = panels.halved(np.ones(len(panels), bool))
            yield abs(collocate(panels, section.symmetry, 2).capacitance / exact - 1)

    def order(panels):
        *_, coarse, fine = errors_on_halving(panels)
        return np.log2(coarse / fine)

    # Polynomials in arc length are held to h^(4/3) by the square's corner, whatever their degree.
    graded = section.panels
    plain = Panels(graded.curves, np.ones(len(graded)), graded.conductor)
    assert order(plain) == pytest.approx(4 / 3, abs=0.05)
    # With the corner's own variable, each further term gains a constant factor.
    terms = np.arange(2, 9)
    errors = [
        abs(collocate(graded, section.symmetry, int(n)).capacitance / exact - 1) for n in terms
    ]
    assert np.polyfit(terms, np.log10(errors), 1)[0] < -0.7
    assert errors[-1] < 1e-8


def test_z0_is_smooth_in_a_dimension():
    radii = 0.3 * np.exp(1e-4 * np.arange(-5, 6))
    z0 = [line(Polygon(sides=3, inradius=r, corner_radius=0.02)).z0 for r in radii]
    assert np.abs(np.diff(z0, 3)).max() < 1e-4 * np.abs(np.diff(z0)).min()
