"""The first higher mode against Bessel functions, and scikit-fem on a mesh of another kind."""

from dataclasses import replace

import numpy as np
import pytest
import skfem
from scipy.constants import c
from scipy.sparse.linalg import eigsh
from skfem.models import laplace, mass

from mwcal import MwcalWarning
from mwcal.models.coax import Circle, Coax, Cylinders, Ellipse, Polygon, Rectangle, Vertices

UNIT = Circle(radius=1)


def wavenumber(inner, outer=UNIT):
    figures = Coax(inner=inner, outer=outer, length=1).simulate([1e3]).figures
    return 2 * np.pi / c * np.array([figures["cutoff_hz"], figures["cutoff_error_hz"]])


def polygon(sides, inradius):
    return lambda t: inradius / np.cos((t + np.pi / sides) % (2 * np.pi / sides) - np.pi / sides)


def circle(radius, x=0):
    return lambda t: x * np.cos(t) + np.sqrt(radius**2 - (x * np.sin(t)) ** 2)


def by_scikit_fem(inner, outer, breaks):
    """For outlines r(θ) mirrored in the x axis: the lower of the even and the odd mode."""
    ramp = np.linspace(0, 1, 21)
    ramp = ramp**3 / (ramp**3 + (1 - ramp) ** 3)
    ends = np.pi * np.array([0, *breaks, 1])
    angles = np.append((ends[:-1, None] + np.diff(ends)[:, None] * ramp[:-1]).ravel(), np.pi)
    flat = skfem.MeshQuad2.from_mesh(skfem.MeshQuad.init_tensor(angles, np.linspace(0, 1, 15) ** 2))
    t, s = flat.doflocs
    r = inner(t) + s * (outer(t) - inner(t))
    basis = skfem.Basis(
        replace(flat, doflocs=r * np.array([np.cos(t), np.sin(t)])), skfem.ElementQuad2()
    )
    k, m = laplace.assemble(basis), mass.assemble(basis)
    free = np.flatnonzero(np.sin(t) > 1e-12)
    even = np.sort(eigsh(k, 2, m, -0.1)[0])[1]
    odd = eigsh(k[free][:, free], 1, m[free][:, free], -0.1)[0][0]
    return np.sqrt(min(even, odd))


@pytest.mark.parametrize(
    ("shapes", "radii", "breaks"),
    [
        (
            (Polygon(sides=4, inradius=0.4), UNIT),
            (polygon(4, 0.4), circle(1)),
            (1 / 4, 1 / 2, 3 / 4),
        ),
        ((Polygon(sides=3, inradius=0.485), UNIT), (polygon(3, 0.485), circle(1)), (1 / 3, 2 / 3)),
        (
            (Circle(radius=0.9), Polygon(sides=3, inradius=1)),
            (circle(0.9), polygon(3, 1)),
            (1 / 3, 2 / 3),
        ),
        ((UNIT, Circle(radius=2, x=0.97)), (circle(1), circle(2, 0.97)), (1 / 3, 2 / 3)),
        (
            (Cylinders(radius=0.4), UNIT),
            (lambda t: 0.8 * np.maximum(abs(np.cos(t)), 1e-9), circle(1)),
            (1 / 4, 1 / 2, 3 / 4),
        ),
    ],
)
def test_against_scikit_fem(shapes, radii, breaks):
    assert wavenumber(*shapes)[0] == pytest.approx(by_scikit_fem(*radii, breaks), rel=3e-4)


@pytest.mark.parametrize("radius", [0.01, 0.43, 0.97])
def test_the_elements_meet_the_bessel_root_within_their_estimate(radius):
    found, estimate = wavenumber(Circle(radius=radius), Ellipse(width=2, height=2))
    assert abs(found - wavenumber(Circle(radius=radius))[0]) < estimate < 2e-3 * found


def test_a_thin_wire_leaves_the_hollow_guides_mode():
    wire = Circle(radius=1e-4, x=-0.5, y=-0.4)
    assert wavenumber(Circle(radius=1e-5))[0] == pytest.approx(1.841184, rel=1e-6)
    assert wavenumber(wire, Rectangle(width=3, height=1))[0] == pytest.approx(np.pi / 3, rel=1e-5)
    # The L-shaped region's first Neumann eigenvalue is 1.47562182 (Dauge's benchmark).
    ell = Vertices(vertices=[(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])
    assert wavenumber(wire, ell)[0] == pytest.approx(np.sqrt(1.47562182), rel=1e-4)


def test_the_warning_starts_at_the_cut_off():
    model = Coax(
        inner=Polygon(sides=3, inradius=1e-3),
        outer=Circle(radius=3.5e-3),
        length=0.01,
        permittivity=4,
    )
    assert model.cutoff == pytest.approx(model.with_values({"permittivity": 1}).cutoff / 2)
    model.network([0.9999 * model.cutoff])
    with pytest.warns(MwcalWarning, match="higher .* mode"):
        model.network([1.0001 * model.cutoff])


def test_an_open_line_has_no_cut_off_but_radiates():
    model = Coax(wire=Circle(radius=1e-3), spacing=0.01, length=1)
    assert model.simulate([2.9e9]).figures["cutoff_hz"] is None
    with pytest.warns(MwcalWarning, match="above 3 GHz.*radiate"):
        model.network([3.1e9])
