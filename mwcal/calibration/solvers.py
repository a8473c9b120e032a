"""Each method's solver: from a setup's values, with any batch axes, to a correction."""

from collections.abc import Callable

from mwcal.calibration.error_models.eight_term import (
    Imperfections,
    reciprocal_transmission_squared,
    root_near,
)
from mwcal.calibration.error_models.twelve_term import (
    Correction,
    OnePortTerms,
    PathTerms,
    TwelveTerms,
    solve_path,
)
from mwcal.calibration.methods.external.solver import solve_external
from mwcal.calibration.methods.trl import solver as trl
from mwcal.calibration.one_port import PortTerms, solve_one_port
from mwcal.calibration.setup import Setup, Values
from mwcal.networks.arrays import Array
from mwcal.networks.two_port import flipped


def imperfections(setup: Setup, x: Values) -> Imperfections:
    """The switch terms and the leakage, where they were measured."""
    leaks = [x[f"raw/{n}"] for n in setup.numbers("isolation")]
    isolation = (leaks[0][..., 1, 0], leaks[0][..., 0, 1]) if leaks else (0.0, 0.0)
    return Imperfections((x.get("switch/0", 0.0), x.get("switch/1", 0.0)), isolation)


def solve_port(setup: Setup, x: Values, port: int) -> PortTerms:
    """From the defined reflections on one port."""
    numbers = setup.numbers("reflect", ports=(port,))
    return solve_one_port([x[f"raw/{n}"] for n in numbers], [x[f"defined/{n}"] for n in numbers])


def _path(setup: Setup, x: Values, port: int) -> PathTerms:
    terms, isolation = solve_port(setup, x, port), imperfections(setup, x).isolation[port]
    thrus = [(x[f"raw/{n}"], x[f"defined/{n}"]) for n in setup.numbers("thru")]
    first, *others = (
        solve_path(terms, flipped(raw), flipped(thru), isolation)
        if port
        else solve_path(terms, raw, thru, isolation)
        for raw, thru in thrus
    )
    if not others:
        return first
    load = sum((path.load_match for path in others), first.load_match)
    transmission = sum((path.transmission for path in others), first.transmission)
    return PathTerms(terms, load / len(thrus), transmission / len(thrus), isolation)


def _one_port(setup: Setup, x: Values) -> Correction:
    return OnePortTerms(solve_port(setup, x, 0))


def _solt(setup: Setup, x: Values) -> Correction:
    return TwelveTerms((_path(setup, x, 0), _path(setup, x, 1)))


def _one_path(setup: Setup, x: Values) -> Correction:
    path = _path(setup, x, 0)
    return TwelveTerms((path, path))


def solve_unknown_thru(setup: Setup, x: Values) -> TwelveTerms:
    """Without "guide/transmission", the sign of the transmission terms is arbitrary."""
    ports, switch = (solve_port(setup, x, 0), solve_port(setup, x, 1)), imperfections(setup, x)
    thru = switch.remove_from(x[f"raw/{setup.numbers('unknown-thru')[0]}"])
    square = reciprocal_transmission_squared(ports, thru)
    guide = x.get("guide/transmission", ports[0].tracking)
    return switch.twelve_terms(ports, root_near(square, guide), None)


def trl_lines(setup: Setup, x: Values) -> tuple[list[Array], list[Array]]:
    """The lines' readings without switch terms, and their lengths; the thru is first."""
    switch, numbers = imperfections(setup, x), setup.numbers("line")
    return [switch.remove_from(x[f"raw/{n}"]) for n in numbers], [x[f"length/{n}"] for n in numbers]


def trl_reflect(setup: Setup, x: Values) -> tuple[Array, Array]:
    """The reflect's reading on each port."""
    first, second = (setup.numbers("unknown-reflect", ports=(port,))[0] for port in (0, 1))
    return x[f"raw/{first}"], x[f"raw/{second}"]


def _trl(setup: Setup, x: Values) -> Correction:
    boxes = trl.solve_boxes(*trl_lines(setup, x), x["guide/propagation"])
    ports = trl.port_terms(boxes, *trl_reflect(setup, x), x["guide/reflect"])
    return imperfections(setup, x).twelve_terms(ports, 1 / boxes.q, boxes.propagation)


METHODS: dict[str, Callable[[Setup, Values], Correction]] = {
    "one-port": _one_port,
    "solt": _solt,
    "one-path": _one_path,
    "unknown-thru": solve_unknown_thru,
    "trl": _trl,
    "multiline-trl": _trl,
}


def solve_at_standards(setup: Setup, x: Values) -> Correction:
    """The correction to the planes where the standards are defined."""
    return METHODS.get(setup.method, solve_external)(setup, x)


def solve(setup: Setup, x: Values) -> Correction:
    """The correction to the reference planes."""
    terms = solve_at_standards(setup, x)
    if "shift/0" in x and isinstance(terms, TwelveTerms):
        return terms.shifted((x["shift/0"], x["shift/1"]))
    return terms
