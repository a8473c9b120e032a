"""Ren and Lin's method against their tables, and against the rigorous method."""

from contextlib import nullcontext

import numpy as np
import pytest

from mwcal import InputError, MwcalWarning
from mwcal.errors import collecting_warnings
from mwcal.models.coax import Circle, Coax, Cylinders, Ellipse, Polygon, Rectangle
from mwcal.models.coax.series import inside_polygon, outside_polygon

UNIT = Circle(radius=1)

C5_SLIP = 0.8885907 / 0.8888553

# N: C, α0, α1, α2, β0, β1, β2, as printed, but for C(5) and β2(6).
TABLE_1 = {
    3: (0.730478, 1.36897, -0.12993, -0.05402, 0.88332, 0.11487, 0.01508),
    4: (0.8346271, 1.19814, -0.08088, -0.03037, 0.92704, 0.07386, 0.00455),
    5: (0.8888553, 1.12538, -0.05540, -0.01944, 0.95015, 0.05163, 0.00073),
    6: (0.9203766, 1.08651, -0.04052, -0.01359, 0.96382, 0.03817, -0.00078),
}
# N, inradius / R, lower, upper, mean. The row N = 3, 0.2 is misprinted as 73.25 throughout. Its
# upper bound is (3a) by hand: 59.952 ln(1.36897 · 2.5 · (1 + 0.12993/2.5³ - 0.03714/2.5⁶)).
TABLE_2 = [
    (3, 0.05, 156.87, 156.88, 156.87), (3, 0.1, 115.25, 115.38, 115.32),
    (3, 0.2, 73.25, 74.25, 73.75), (3, 0.3, 47.64, 51.01, 49.30),
    (3, 0.4, 27.45, 35.52, 31.22), (3, 0.45, 17.86, 29.48, 22.94),
    (5, 0.05, 173.96, 173.96, 173.96), (5, 0.1, 132.42, 132.42, 132.42),
    (5, 0.2, 90.86, 90.87, 90.86), (5, 0.3, 66.53, 66.58, 66.56),
    (5, 0.4, 49.21, 49.41, 49.31), (5, 0.5, 35.62, 36.22, 35.92),
    (5, 0.6, 24.20, 25.69, 24.94), (5, 0.7, 13.89, 17.12, 15.42),
]  # fmt: skip
# N, R / inradius, lower, and the column Z_max, which is the one that (11) gives.
TABLE_3 = [
    (3, 0.05, 187.04, 187.04), (3, 0.1, 145.48, 145.49), (3, 0.2, 103.87, 103.98),
    (3, 0.3, 79.43, 79.80), (3, 0.4, 61.93, 62.81), (3, 0.5, 48.13, 49.85),
    (3, 0.6, 36.55, 39.53), (3, 0.7, 26.40, 31.13), (3, 0.8, 17.17, 24.21), (3, 0.9, 8.49, 18.48),
    (4, 0.05, 184.14, 184.14), (4, 0.1, 142.59, 142.59), (4, 0.2, 101.02, 101.04),
    (4, 0.3, 76.69, 76.76), (4, 0.4, 59.36, 59.59), (4, 0.5, 45.82, 46.37),
    (4, 0.6, 34.59, 35.74), (4, 0.7, 24.86, 26.98), (4, 0.8, 16.09, 19.72), (4, 0.9, 7.91, 13.72),
]  # fmt: skip


def line(inner, outer=UNIT, **keys):
    return Coax(inner=inner, outer=outer, length=1, **{"method": "conformal"} | keys)


def pair(sides, spacing, **keys):
    wire = Polygon(sides=sides, inradius=1)
    return Coax(wire=wire, spacing=spacing, length=1, method="conformal", **keys)


def bounds(model, outside):
    with pytest.warns(MwcalWarning, match="paper's range") if outside else nullcontext():
        figures = model.simulate([1e3]).figures
    assert figures["z0_error_ohm"] >= abs(figures["z0_ohm"] - figures["z0_rigorous_ohm"])
    return figures["z0_lower_ohm"], figures["z0_upper_ohm"], figures["z0_ohm"]


@pytest.mark.parametrize("sides", TABLE_1)
def test_table_1(sides):
    a, b = outside_polygon(sides), inside_polygon(sides)
    # The printed α2 has N a1² for (N - 1) a1², and a1² C^2N is α1².
    found = (1 / a.c0, a.c0, a.c1, a.c2 - a.c1**2, b.c0, b.c1, b.c2)
    # The misprinted C(5) is carried into α0, α1 and α2, as its powers -1, N and 2N.
    slip = C5_SLIP if sides == 5 else 1.0
    carried = slip ** np.array([0, -1, sides, 2 * sides, 0, 0, 0])
    assert found * carried == pytest.approx(TABLE_1[sides], abs=5e-5)


@pytest.mark.parametrize(("sides", "ratio", "lower", "upper", "mean"), TABLE_2)
def test_table_2(sides, ratio, lower, upper, mean):
    model = line(Polygon(sides=sides, inradius=ratio))
    found = bounds(model, ratio / np.cos(np.pi / sides) > 0.7)
    # The misprinted C(5) raises the printed rows, but for the first, by 0.018 ohm.
    found = np.array(found) - (59.952 * np.log(C5_SLIP) if sides == 5 and ratio > 0.05 else 0)
    assert found == pytest.approx((lower, upper, mean), abs=0.015)


@pytest.mark.parametrize(("sides", "ratio", "lower", "upper"), TABLE_3)
def test_table_3(sides, ratio, lower, upper):
    model = line(Circle(radius=ratio), Polygon(sides=sides, inradius=1))
    assert bounds(model, ratio > 0.6)[:2] == pytest.approx((lower, upper), abs=0.015)


MAPPED = [
    line(Polygon(sides=3, inradius=0.25, rotation=0.3)),
    line(Polygon(sides=50, inradius=0.5, x=0.2), Circle(radius=1, x=0.2)),
    line(Circle(radius=0.5), Polygon(sides=4, inradius=1, rotation=1)),
    line(Cylinders(radius=0.3, rotation=0.5)),
    line(Cylinders(count=3, radius=0.3, rotation=0.2)),
    pair(4, 6),
    pair(3, 10),
    pair(5, 6, facing="corners"),
]


@pytest.mark.parametrize("model", MAPPED)
def test_the_bounds_hold_the_rigorous_value(model):
    lower, upper, mean = bounds(model, outside=False)
    z0 = model.with_values({"method": "rigorous"}).z0 * 59.952 / 59.95849
    assert lower * (1 - 1e-6) < z0 < upper * (1 + 1e-6)
    assert mean == pytest.approx(z0, rel=0.006)


@pytest.mark.parametrize("matching", ["three-point", "modified"])
@pytest.mark.parametrize("model", MAPPED)
def test_the_matched_field_is_near_the_rigorous_one(model, matching):
    x, y = np.random.default_rng(1).uniform(-1, 1, (2, 300)) * (model.spacing or 1)
    if isinstance(model.inner, Cylinders) and model.inner.count > 2:
        with pytest.warns(MwcalWarning, match="matched potential"):
            model.field(x, y, matching=matching)
        # Three terms do not reach into the crevices of a ring.
        x, y = np.array([x, y])[:, np.hypot(x, y) > 0.65]
    found = model.field(x, y, matching=matching)
    exact = model.with_values({"method": "rigorous"}).field(x, y)
    assert 0 < abs(found.potential - exact.potential).max() < 0.02
    miss = np.hypot(found.ex - exact.ex, found.ey - exact.ey)
    assert np.quantile(miss, 0.95) < 0.02 * np.hypot(exact.ex, exact.ey).max()


@pytest.mark.parametrize(("radius", "z0"), [(0.1, 110.9752), (0.3, 44.4187), (0.45, 16.0323)])
def test_two_cylinders_by_equation_25(radius, z0):
    assert line(Cylinders(radius=radius)).z0 == pytest.approx(z0, rel=0.005)


@pytest.mark.parametrize("shape", [Rectangle, Ellipse])
@pytest.mark.parametrize("count", [2, 3])
def test_cylinders_in_a_box_say_when_they_are_rough(shape, count):
    shield = shape(width=2, height=1.2)
    thin = line(Cylinders(count=count, radius=0.05), shield)
    assert thin.z0 == pytest.approx(thin.with_values({"method": "rigorous"}).z0, rel=0.002)
    with collecting_warnings(pass_on=False) as notes:
        line(Cylinders(count=count, radius=0.27), shield).field(0.7, 0)
    assert "off the rigorous" in notes[0]
    assert "no field" in notes[1]


def test_sections_beyond_the_paper_are_refused():
    for inner in (Polygon(sides=4, inradius=0.3, x=0.1), Ellipse(width=1, height=0.5)):
        with pytest.raises(InputError, match='use method = "rigorous"'):
            line(inner)
