"""Mode matching against 3-D edge elements (NGSolve), one thread each, in CPU time.

python benchmarks/transition.py             speed on the two-step transition
python benchmarks/transition.py --accuracy  the error estimate on other parts (five minutes)
python benchmarks/transition.py --random    the error estimate against accuracy = "finest"
"""

import math
import sys
import time
import tracemalloc
from pathlib import Path

import ngsolve as ng
import numpy as np
from netgen import occ
from scipy.constants import c, mu_0
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import mwcal
from mwcal.models.waveguide import Circle, Rectangle, Transition, TruncatedCircle, Waveguide

MM = 1e-3
TE11 = 1.8411837813406593


def sizes(section):
    """Half-width and half-height in mm."""
    width = getattr(section, "width", None) or section.diameter
    return width / 2 / MM, getattr(section, "height", width) / 2 / MM


def port_mode(section):
    """The field of TE10 or TE11, not normalised, and its cut-off wavenumber in rad/mm."""
    a, _ = sizes(section)
    if isinstance(section, Rectangle):
        return ng.CF((0, ng.cos(np.pi * ng.x / (2 * a)), 0)), np.pi / (2 * a)
    u = -((TE11 / a) ** 2) * (ng.x**2 + ng.y**2) / 4
    series = 0
    for n in reversed(range(10)):
        series = series * u + 1 / (math.factorial(n) * math.factorial(n + 1))
    potential = ng.x * series  # J1(kr) cos φ
    return ng.CF((-potential.Diff(ng.y), potential.Diff(ng.x), 0)), TE11 / a


class EdgeElements:
    """A quarter of the part in mm, with port guides long enough for higher modes to die out."""

    def __init__(self, model, order, cells, edge_cells, layers=0, lead=1.0):
        self.model, sections = model, model.sections
        widths = [2 * sizes(section)[0] for section in sections]
        lengths = [lead * widths[0], *(s.length / MM for s in sections[1:-1]), lead * widths[-1]]
        self.leads, z = np.array(lengths)[[0, -1]], np.r_[0, np.cumsum(lengths)]
        solids = []
        for section, start, length in zip(sections, z, lengths, strict=False):
            a, b = sizes(section)
            if isinstance(section, Rectangle):
                solids.append(occ.Box((0, 0, start), (a, b, start + length)))
            else:
                box = occ.Box((0, 0, start), (2 * a, b if b < a else 2 * a, start + length))
                solids.append(box * occ.Cylinder((0, 0, start - 1), occ.Z, r=a, h=length + 2))
        shape = sum(solids[1:], solids[0])
        for face in shape.faces:
            x, y, along = face.center
            places = {"magnetic": x, "electric": y, "port0": along, "port1": along - z[-1]}
            face.name = next((name for name, d in places.items() if abs(d) < 1e-6), "wall")
        for edge in shape.edges:
            x, y, along = edge.center
            if min(x, y) > 1e-6 and abs(along - z[1:-1]).min() < 1e-6:
                edge.maxh, edge.hpref = min(widths) / edge_cells, 1
        mesh = occ.OCCGeometry(shape).GenerateMesh(maxh=widths[0] / cells, grading=0.7)
        self.mesh = ng.Mesh(mesh)
        if layers:  # ever thinner towards the steps' edges, where the field is singular
            self.mesh.RefineHP(layers, 0.2)
        self.mesh.Curve(order + 1)
        perfect = "electric" if model.conductivity else "electric|wall"
        self.space = ng.HCurl(self.mesh, order=order, complex=True, dirichlet=perfect)

    def solve(self, frequency):
        """S between the first and the last junction."""
        k, (u, v) = 2 * np.pi * frequency / c * MM, self.space.TnT()
        form = ng.BilinearForm(self.space, symmetric=True, condense=True)
        form += (ng.curl(u) * ng.curl(v) - k**2 * u * v) * ng.dx
        ends = self.model.sections[0], self.model.sections[-1]
        loss = np.ones(2)
        if sigma := self.model.conductivity:
            surface = (1 + 1j) * np.sqrt(np.pi * frequency * mu_0 / sigma) / (mu_0 * c)
            form += 1j * k / surface * u.Trace() * v.Trace() * ng.ds("wall")
            lines = [
                Waveguide(sections=[end.with_values({"length": d * MM})], conductivity=sigma)
                for end, d in zip(ends, self.leads, strict=True)
            ]
            loss = np.array([line.network([frequency]).s[0, 1, 0] for line in lines])
        sources, betas = [], []
        for port, end in enumerate(ends):
            field, cutoff = port_mode(end)
            beta, face = np.sqrt(k**2 - cutoff**2), ng.ds(f"port{port}", bonus_intorder=4)
            form += 1j * beta * u.Trace() * v.Trace() * ng.ds(f"port{port}")
            norm = np.sqrt(beta / ng.Integrate(field * field * face, self.mesh))
            sources.append(ng.LinearForm(norm * field * v.Trace() * face).Assemble().vec)
            betas.append(beta)
        inverse = form.Assemble().mat.Inverse(self.space.FreeDofs(True), inverse="sparsecholesky")
        fields = [(inverse * source).Evaluate() for source in sources]
        s = [[2j * e.InnerProduct(f, conjugate=False) for e in fields] for f in sources]
        delay = loss if sigma else np.exp(-1j * np.array(betas) * self.leads)
        return (np.array(s) - np.eye(2)) / np.outer(delay, delay)


def seconds(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def speed():
    model = mwcal.load_model("bj40-to-58mm")
    first, _ = seconds(model.network)
    rng = np.random.default_rng(0)

    def new_geometry(points, **keys):
        # Every size moves a little, so that no mode comes from a cache.
        sizes = {k: x for k, x in model.quantities().items() if k.endswith(("height", "length"))}
        moved = {key: x * (1 + 1e-4 * rng.normal()) for key, x in sizes.items()}
        return model.with_values(moved | keys).network(np.linspace(3.7e9, 4.2e9, points))

    def best(points, **keys):
        return min(seconds(lambda: new_geometry(points, **keys))[0] for _ in range(7))

    short, long, lossy = best(201), best(2001), best(201, conductivity=5.8e7)
    tracemalloc.start()
    new_geometry(2001)
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    meshing, elements = seconds(lambda: EdgeElements(model, order=2, cells=7, edge_cells=14))
    frequency = [3.7e9, 3.95e9, 4.2e9]
    times, s = zip(*(seconds(lambda f=f: elements.solve(f)) for f in frequency), strict=True)
    peer = meshing + 201 * min(times)
    difference = abs(np.array(s) - model.network(frequency).s)[:, 0, 0].max()
    print(f"NGSolve: {elements.space.ndof} unknowns, {min(times):.2f} s a frequency; ", end="")
    print(
        f"{peer:.0f} s for 201 points (scaled from the best of 3); S11 differs by {difference:.1e}"
    )
    print(f"mwcal, 201 points, first call:   {first:.3f} s, {peer / first:.0f} times faster")
    print(f"mwcal, 201 points, new geometry: {short:.3f} s, {peer / short:.0f} times faster")
    print(f"mwcal, 2001 points:              {long:.3f} s, {long / short:.2f} times 201 points")
    print(f"mwcal, 201 points with loss:     {lossy:.3f} s")
    print(f"mwcal, peak memory of arrays:    {memory / 1e6:.0f} MB")
    ends = {"from": model.sections[0], "to": model.sections[-1]}
    for steps in (2, 6):
        taken, design = seconds(Transition(**ends, band=(3.7e9, 4.2e9), steps=steps).design)
        print(f"design, {steps} steps: {taken:.1f} s, |S11| <= {design.worst_reflection:.2g}")


def rectangle(width, height, length=0):
    return Rectangle(width=width * MM, height=height * MM, length=length * MM)


def circle(diameter, length=0):
    return Circle(diameter=diameter * MM, length=length * MM)


def truncated(diameter, height, length):
    return TruncatedCircle(diameter=diameter * MM, height=height * MM, length=length * MM)


def accuracy():
    wr90, wr62 = rectangle(22.86, 10.16), rectangle(15.7988, 7.8994)
    three = [truncated(24, 11.5, 9), truncated(24, 15.5, 10), truncated(24, 20.5, 10.5)]
    cavity = [wr90, circle(10, 1), rectangle(22.86, 10.16, 17), circle(10, 1), wr90]
    parts = {
        "three steps": (10, [wr90, *three, circle(24)]),
        "one step, narrower circle": (11, [wr90, truncated(20, 13, 8), circle(20)]),
        "crossed rectangles": (10, [wr90, rectangle(18, 20)]),
        "section below cut-off": (10, [wr90, truncated(15, 11, 4), circle(23)]),
        "resonant window": (10, [wr90, rectangle(15, 4, 1), wr90]),
        "shallow step": (10, [wr90, rectangle(23.4, 10.8)]),
        "small iris": (15, [wr62, circle(3.5814, 1.016), circle(17.78)]),
        "cavity": (10, cavity),
        "cavity, 1 MS/m": (10, cavity),
    }
    for name, (gigahertz, sections) in parts.items():
        model = Waveguide(sections=sections, conductivity=1e6 if "MS/m" in name else None)
        coarse, peer = (
            EdgeElements(model, 3, cells, edge_cells=5, layers=layers, lead=1.3).solve(
                gigahertz * 1e9
            )
            for cells, layers in ((5, 2), (7, 3))
        )
        print(f"{name}: NGSolve S11 {peer[0, 0]:.5f}, S21 {peer[1, 0]:.5f}, ", end="")
        print(f"moved {abs(peer - coarse).max():.1e} on refining")
        for level in ("normal", "fine"):
            result = model.with_values({"accuracy": level}).simulate([gigahertz * 1e9])
            error = abs(result.network.s[0] - peer).max()
            print(f"  {level}: differs by {error:.1e}, estimate {result.error_estimate:.1e}")
        normal, finest = (
            model.with_values({"accuracy": level}).network([gigahertz * 1e9]).s[0]
            for level in ("normal", "finest")
        )
        ratio = abs(normal - peer).max() / abs(normal - finest).max()
        print(f"  the error of normal is {ratio:.1f} times its distance from finest")
        if model.conductivity:
            lost = [1 - (abs(s[:, 0]) ** 2).sum() for s in (peer, result.network.s[0])]
            print(f"  power lost: NGSolve {lost[0]:.5f}, mwcal {lost[1]:.5f}")


def random_chains(count=60):
    rng = np.random.default_rng(2024)
    between = rng.uniform

    def section(smallest, length=0):
        shape = rng.choice(3, p=[0.5, 0.4, 0.1])
        if shape == 0:
            return rectangle(between(smallest, 28), between(6, 14), length)
        if shape == 1:
            return circle(between(smallest, 28), length)
        return truncated(diameter := between(20, 24), diameter * between(0.5, 1), length)

    errors, estimates = np.empty((2, count))
    for n in range(count):
        lengths = rng.choice([0, 0.3, 3, 20, 20], rng.integers(3)) * between(0.1, 1)
        sections = [section(20), *(section(12, length) for length in lengths), section(20)]
        result, converged = (
            Waveguide(sections=sections, accuracy=level).simulate([9.5e9, 10.5e9, 11.5e9])
            for level in ("normal", "finest")
        )
        errors[n] = abs(result.network.s - converged.network.s).max()
        estimates[n] = result.error_estimate
    for name, values in (("error", errors), ("error / estimate", errors / estimates)):
        median, most, worst = np.percentile(values, [50, 90, 100])
        print(f"{name}: median {median:.2g}, 90th percentile {most:.2g}, worst {worst:.2g}")


if __name__ == "__main__":
    ng.SetNumThreads(1)
    ng.ngsglobals.msg_level = 0
    with threadpool_limits(1):
        {"": speed, "--accuracy": accuracy, "--random": random_chains}["".join(sys.argv[1:])]()
