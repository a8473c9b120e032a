"""The potential and the field in the section of a TEM line."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy.ndimage import distance_transform_edt

from mwcal.models.coax import Coax
from mwcal.networks.arrays import Array, Complex, Real
from mwcal.report.figures import RESIDUAL, literal, new_figure

__all__ = ["plot_model"]

_POINTS = 141
_METAL = "#d5d8dc"


def plot_model(model: Coax) -> Figure:
    """Equipotentials with field lines, beside the field's strength, for 1 V on the line."""
    shielded = model.outer is not None
    surfaces = [1e3 * points for points in model._section.drawing()]
    x, y = _grid(np.concatenate(surfaces), 0.04 if shielded else 0.3)
    field = model.field(1e-3 * x, 1e-3 * y[:, None])
    strength = 1e-3 * np.hypot(field.ex, field.ey)
    metal = (field.potential < 1e-5) | (field.potential > 1 - 1e-5)
    peak = model.peak_field
    if peak is None:
        top, verdict = float(np.quantile(strength[~metal], 0.995)), "unbounded at the sharp corners"
    else:
        top, verdict = 1e-3 * peak, f"peak {1e-3 * peak:.4g} V/mm"

    figure = new_figure(11, float(np.clip(1 + 4 * np.ptp(y) / np.ptp(x), 3, 6.5)))
    left, right = figure.subplots(1, 2)
    levels = np.linspace(0, 1, 11)
    bands = left.contourf(x, y, field.potential.clip(0, 1), levels, cmap="Blues")
    figure.colorbar(bands, ax=left, label="Potential (V)", shrink=0.85)
    ex, ey = (np.ma.masked_where(metal, part) for part in (field.ex, field.ey))
    left.streamplot(x, y, ex, ey, color=RESIDUAL, linewidth=0.5, arrowsize=0.6, density=1.1)
    shades = right.pcolormesh(
        x,
        y,
        _into_metal(strength, metal),
        cmap="magma",
        vmin=0,
        vmax=top,
        shading="gouraud",
        rasterized=True,
    )
    figure.colorbar(
        shades, ax=right, label="|E| (V/mm)", shrink=0.85, extend="neither" if peak else "max"
    )
    for axes, title in ((left, "Potential and field lines"), (right, f"Field at 1 V: {verdict}")):
        _draw_metal(axes, surfaces, shielded)
        axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), aspect="equal")
        axes.set(xlabel="x (mm)", ylabel="y (mm)")
        axes.set_title(title, loc="left", fontsize=11)
    figure.suptitle(literal(f"{model.name or 'TEM line'}: Z0 = {model.z0:.6g} Ω ({model.method})"))
    return figure


def _grid(points: Complex, margin: float) -> tuple[Real, Real]:
    border = margin * max(np.ptp(points.real), np.ptp(points.imag))
    x, y = (
        np.linspace(v.min() - border, v.max() + border, _POINTS) for v in (points.real, points.imag)
    )
    return x, y


def _into_metal(strength: Real, metal: Array) -> Real:
    """Carry the surface field on under the metal, or shading would dim it just where it peaks."""
    nearest = distance_transform_edt(metal, return_distances=False, return_indices=True)
    return np.asarray(strength[tuple(nearest)])


def _draw_metal(axes: Axes, surfaces: list[Complex], shielded: bool) -> None:
    loops = list(surfaces)
    if shielded:
        # A frame beyond the axes, with the outer surface run backwards as a hole in it.
        outer = surfaces[1]
        frame = outer.mean() + 4 * abs(outer - outer.mean()).max() * 1j ** np.arange(4)
        loops = [surfaces[0], outer[::-1], frame]
    closed = [np.append(loop, loop[0]) for loop in loops]
    path = Path.make_compound_path(
        *(Path(np.column_stack([z.real, z.imag]), closed=True) for z in closed)
    )
    axes.add_patch(PathPatch(path, facecolor=_METAL, edgecolor=RESIDUAL, linewidth=1, zorder=5))
