"""Solving a calibration from its standards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import skrf

from mwcal.calibration.arrange import TRL_METHODS, Placed, arrange
from mwcal.calibration.bench import BenchErrors
from mwcal.calibration.calibration import Calibration, constant_input
from mwcal.calibration.fixtures import Fixture, prepare_fixtures
from mwcal.calibration.guides import trl_guides, unknown_thru_guides
from mwcal.calibration.kits.separation import check_separation
from mwcal.calibration.kits.standard import Standard, evaluate
from mwcal.calibration.methods.external.solver import external_class
from mwcal.calibration.setup import Role, Setup
from mwcal.calibration.solvers import METHODS
from mwcal.errors import CalibrationError, collecting_warnings, located, suggestion
from mwcal.networks.arrays import Real
from mwcal.networks.build import require_complete, require_phase
from mwcal.schema.fields import to_quantity
from mwcal.uncertainty import Uncertain

SwitchTerms: TypeAlias = skrf.Network | Sequence[skrf.Network]
_NO_BENCH = BenchErrors()
_OTHER_NAMES = {"multiline": "multiline-trl", "solr": "unknown-thru", "osl": "one-port"}


def calibrate(
    standards: Sequence[Standard],
    method: str = "one-port",
    *,
    port: int | None = None,
    band: tuple[float, float] | None = None,
    switch_terms: SwitchTerms | None = None,
    permittivity: float | None = None,
    cutoff: float = 0.0,
    fixtures: tuple[Fixture, Fixture] = (None, None),
    bench: BenchErrors = _NO_BENCH,
    options: Mapping[str, Any] | None = None,
) -> Calibration:
    """Solve for the error terms; the standards may come in any order.

    `method` is "one-port", "solt", "unknown-thru", "one-path", "trl", "multiline-trl", or
    "skrf:NAME" for a class of scikit-rf, which then gets `options`. `switch_terms` is a
    (forward, reverse) pair, or a two-port with them in S21 and S12. `permittivity` (effective)
    and `cutoff` (Hz) estimate TRL's lines. `fixtures` are removed from every device.
    """
    method = _known_method(method, switch_terms is not None, bool(options))
    if not standards:
        raise CalibrationError("there are no standards")
    require_phase([(x.measured, x.definition) for x in standards], switch_terms)
    require_complete([x.measured for x in standards if method not in ("one-port", "one-path")])
    require_complete([x.definition for x in standards])
    port = _single_port(standards, method, port)
    if method == "one-path" and any(fixture is not None for fixture in fixtures):
        raise CalibrationError(
            "method 'one-path' takes no fixtures. Connect the standards behind an adapter that "
            "stays on the analyser; `deembed` removes one that turns round with the device"
        )
    if port == 2:
        fixtures = fixtures[1], fixtures[0]
    with collecting_warnings() as notes, np.errstate(all="ignore"):
        found = arrange(standards, method, port, band)
        f, placed = found.frequency, found.placed
        bench._check_band(f)
        inputs = _switch_inputs(switch_terms, f)
        if method in TRL_METHODS:
            placed = _thru_first(placed)
            inputs |= _lengths(placed, f, need=permittivity is not None)
        for number, item in enumerate(placed):
            inputs |= {f"raw/{number}": item.raw, f"defined/{number}": item.defined}
        removed, z0, modal = prepare_fixtures(fixtures, f, found.z0, found.modal)
        inputs |= {f"fixture/{index}": s for index, s in removed.items()}
        slots = tuple(item.slot for item in placed)
        setup = Setup(method, f, slots, inputs, z0, modal, port, bench, dict(options or {}))
        _check_standards(setup)
        guides = {}
        if method == "unknown-thru":
            guides = unknown_thru_guides(setup, placed)
        elif method in TRL_METHODS:
            guides = trl_guides(setup, placed, permittivity or (1.0 if cutoff else None), cutoff)
        setup = replace(setup, inputs=inputs | {key: Uncertain(x) for key, x in guides.items()})
        calibration = Calibration(setup, notes)
        calibration._check_health()
    return calibration


def _known_method(method: str, has_switch_terms: bool, has_options: bool) -> str:
    if method.startswith("skrf:"):
        external_class(method)
        return method
    method = _OTHER_NAMES.get(method.lower(), method.lower())
    if method not in METHODS:
        raise CalibrationError(f"unknown method '{method}'; {suggestion(method, METHODS)}")
    if has_options:
        raise CalibrationError("'options' are for scikit-rf's methods, such as 'skrf:LRM'")
    if has_switch_terms and method in ("one-port", "solt", "one-path"):
        raise CalibrationError(f"method '{method}' needs no switch terms; leave them out")
    return method


def _single_port(standards: Sequence[Standard], method: str, port: int | None) -> int | None:
    """The one port that reflections are read on, for the methods that have only one."""
    if method not in ("one-port", "one-path") and not method.startswith("skrf:"):
        if port is not None:
            raise CalibrationError(f"method '{method}' uses both ports; give 'port' by standard")
        return None
    ports = ({standard.port for standard in standards} | {port}) - {None}
    if len(ports) > 1:
        raise CalibrationError(f"method '{method}' needs all reflections on one port")
    return next(iter(ports), 1 if method == "one-path" else None)


def _switch_inputs(given: SwitchTerms | None, frequency: Real) -> dict[str, Uncertain]:
    if given is None:
        return {}
    with located("switch terms"):
        networks = [given] if isinstance(given, skrf.Network) else list(given)
        s = [evaluate(network, frequency).s for network in networks]
        shapes = [x.value.shape[-1] for x in s]
        if shapes == [2]:
            return {"switch/0": s[0][:, 1, 0], "switch/1": s[0][:, 0, 1]}
        if shapes == [1, 1]:
            return {"switch/0": s[0][:, 0, 0], "switch/1": s[1][:, 0, 0]}
        raise CalibrationError("give two one-ports, forward then reverse, or one two-port")


def _thru_first(placed: list[Placed]) -> list[Placed]:
    """The thru is the line of that name, or else the shortest."""

    def rank(item: Placed) -> tuple[bool, bool, float]:
        length = to_quantity(item.standard.length or 0.0, "length")
        return item.slot.role != "line", item.definition.ideal != "thru", length

    return sorted(placed, key=rank)


def _lengths(placed: Sequence[Placed], frequency: Real, *, need: bool) -> dict[str, Uncertain]:
    """Each line's length. One line needs none, and is then the unit of length."""
    lines = [item for item in placed if item.slot.role == "line"]
    unknown = [
        item.slot.name
        for item in lines
        if item.standard.length is None
        and (item is not lines[0] or item.definition.ideal != "thru")
    ]
    offsets = any(to_quantity(item.standard.offset, "length") for item in placed)
    if unknown and (need or offsets or len(lines) > 2 or any(x.standard.length for x in lines)):
        raise CalibrationError(f"standard '{unknown[0]}': give its 'length'")
    inputs = {"relative": Uncertain(np.ones(len(frequency)))} if unknown else {}
    for number, item in enumerate(lines):
        length = number if unknown else item.standard.length or 0.0
        inputs[f"length/{number}"] = constant_input(
            length, f"length of {item.slot.name}", frequency
        )
    if len(lines) > 1 and len({x.value[0] for key, x in inputs.items() if "length" in key}) == 1:
        raise CalibrationError("the lines all have the thru's length")
    return inputs


def _check_standards(setup: Setup) -> None:
    """Refuse too few or too many standards of a role, and those that cannot be told apart."""

    def need(what: str, role: Role, ports: tuple[int, ...], least: int, most: float) -> list[int]:
        numbers = setup.numbers(role, ports=ports)
        if not least <= len(numbers) <= most:
            count = f"at least {least}" if len(numbers) < least else f"at most {most}"
            raise CalibrationError(
                f"method '{setup.method}' needs {count} {what}, not {len(numbers)}"
            )
        return numbers

    x = setup.values
    for number in setup.numbers("thru", "unknown-thru", "line"):
        scale = max(
            abs(x[f"raw/{n}"][len(setup.frequency) // 2]).max() for n in range(len(setup.slots))
        )
        if abs(x[f"raw/{number}"][:, 1, 0]).mean() < 1e-3 * scale:
            raise CalibrationError(
                f"standard '{setup.slots[number].name}' should transmit, but its S21 reads as "
                "mere leakage; check that it has the right file"
            )
    need("isolation standard", "isolation", (0, 1), 0, 1)
    if setup.method in TRL_METHODS:
        need("two-ports: a thru and a line", "line", (0, 1), 2, np.inf)
        for port in (0, 1):
            need(f"reflect on port {port + 1}", "unknown-reflect", (port,), 1, 1)
    elif setup.method in METHODS:
        both = setup.method in ("solt", "unknown-thru")
        for port in range(1 + both):
            where = f" on port {port + 1}" * both
            numbers = need(f"reflection standards{where}", "reflect", (port,), 3, np.inf)
            readings, defined = ([x[f"{kind}/{n}"] for n in numbers] for kind in ("raw", "defined"))
            check_separation(
                setup.frequency, [setup.slots[n].name for n in numbers], readings, defined
            )
        if setup.method == "unknown-thru":
            need("thru", "unknown-thru", (0, 1), 1, 1)
        elif setup.method != "one-port":
            need("thru", "thru", (0, 1), 1, np.inf)
    elif len({slot.ports for slot in setup.slots}) > 1:
        raise CalibrationError("scikit-rf needs all standards as one-ports, or all as two-ports")
