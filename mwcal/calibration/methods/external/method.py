"""The rules of the methods that scikit-rf solves, named as in "skrf:LRM"."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mwcal.calibration.error_models.correction import Correction
from mwcal.calibration.health import check_passive
from mwcal.calibration.kits.separation import Reflections
from mwcal.calibration.kits.standard import Definition
from mwcal.calibration.methods.defined import refuse_sliding_load
from mwcal.calibration.methods.external.solver import (
    PREFIX,
    external_class,
    family_of,
    restore_external,
    solve_external,
)
from mwcal.calibration.methods.method import Method, MethodKeys, Place
from mwcal.calibration.placement import Arrangement
from mwcal.calibration.reading import Reading
from mwcal.calibration.setup import ISOLATION, Role, Setup
from mwcal.errors import CalibrationError, warn
from mwcal.measurement.measurement import Measurement
from mwcal.networks.arrays import Array
from mwcal.schema.fields import to_quantity
from mwcal.uncertainty import Uncertain
from mwcal.uncertainty.named import Values

_STANDARD = Role("external", "assumed", keys=("length",))
#: For each class, the standards, in its order, that it takes to be exactly as defined. To the
#: classes that are not here, every definition but a match's is an estimate.
_BINDING = {
    "OnePort": slice(None),
    "TwelveTerm": slice(None),
    "SOLT": slice(None),
    "EightTerm": slice(None),
    "SixteenTerm": slice(None),
    "UnknownThru": slice(-1),
    "LRM": slice(0, None, 2),
    "LRRM": slice(1),
    "TRL": slice(1),
    "MultilineTRL": slice(1),
}
#: Those that find each port's three terms from its reflections alone.
_BY_REFLECTIONS = (
    "OnePort",
    "TwelveTerm",
    "SOLT",
    "TwoPortOnePath",
    "EnhancedResponse",
    "UnknownThru",
)
#: It finds the inductance of its match, which may therefore be far from its definition.
_SOLVES_FOR_THE_MATCH = "LRRM"
# A return loss of 20 dB. No class uses so small a reflection as its unknown reflect.
_MATCH = 0.1


class ScikitRf(Method):
    """The standards go to the class in the order given, with the calibration's `options`."""

    roles = (_STANDARD, ISOLATION)
    keys = ("port", "switch_terms", "fixtures", "options")
    # Its solvers may follow a root from point to point.
    pointwise = False

    def __init__(self, class_name: str = "NAME") -> None:
        self.name, self._class_name = PREFIX + class_name, class_name

    @cached_property
    def _class(self) -> Any:
        return external_class(self._class_name)

    def called(self, name: str) -> Method | None:
        if not name.startswith(PREFIX):
            return None
        class_name = name.removeprefix(PREFIX)
        one_path = family_of(external_class(class_name)).__name__ == "TwoPortOnePath"
        return _ScikitRfOnePath(class_name) if one_path else ScikitRf(class_name)

    def role_of(self, definition: Definition) -> Role:
        refuse_sliding_load(self.name, definition)
        return ISOLATION if definition.ideal == "isolation" else _STANDARD

    def places(self, role: Role, sweep: Measurement, port: int | None) -> list[Place]:
        if role == _STANDARD and (sweep.ports == 1 or port is not None):
            return [Place((0,), port)]
        return super().places(role, sweep, port)

    def prepare(self, found: Arrangement, keys: MethodKeys) -> Arrangement:
        """The class takes lengths from the options alone, so a standard's must be among them."""
        listed = np.array(keys.options.get("l", keys.options.get("line_lengths", ())), float)
        for item in found.placed:
            length = to_quantity(item.standard.length or 0.0, "length")
            if length and not np.isclose(listed, length, atol=0).any():
                warn(
                    f"standard '{item.slot.name}': method '{self.name}' does not use its 'length'; "
                    "give that in 'options', or define the standard by a model"
                )
        return found

    def refers_to_lines(self, options: Mapping[str, Any]) -> bool:
        """Its TRL classes do, unless they are told the lines' impedance."""
        return "TRL" in self._class_name and not options.keys() & {"c0", "z0_line"}

    def check_standards(self, setup: Setup) -> None:
        if len({slot.ports for slot in setup.slots}) > 1:
            raise CalibrationError(
                "scikit-rf needs all standards as one-ports, or all as two-ports"
            )

    def reflections(self, setup: Setup) -> list[Reflections]:
        if self._class_name not in _BY_REFLECTIONS:
            return []
        x = setup.values
        numbers = [n for n in self.binding(setup) if not _transmits(x[f"defined/{n}"])]
        if len(numbers) < 3:
            raise CalibrationError(
                f"method '{self.name}' needs at least 3 reflection standards, not {len(numbers)}"
            )

        def traces(kind: str, port: int) -> list[Array]:
            each = (x[f"{kind}/{n}"] for n in numbers)
            return [s if s.ndim == 1 else s[:, port, port] for s in each]

        names = [setup.slots[n].name for n in numbers]
        return [
            Reflections(number, names, traces("raw", port), traces("defined", port))
            for port, number in enumerate(setup.analyser_ports((0, 1))[: setup.ports])
        ]

    def solve(self, setup: Setup, x: Values) -> Correction:
        return solve_external(self._class, setup, setup.numbers(_STANDARD), x)

    def from_terms(
        self, setup: Setup, terms: Mapping[str, Array], propagation: Array | None
    ) -> Correction:
        return restore_external(self._class, setup, terms)

    def binding(self, setup: Setup) -> Sequence[int]:
        numbers, x = setup.numbers(_STANDARD), setup.values
        exact = numbers[_BINDING.get(self._class_name, slice(0))]
        if self._class_name == _SOLVES_FOR_THE_MATCH:
            return exact
        # A match in a reflect's place shows that the standards are not in the class's order.
        return [n for n in numbers if n in exact or abs(x[f"defined/{n}"]).max() < _MATCH]

    def check(self, setup: Setup, correction: Correction) -> None:
        """A standard that is only estimated must at least come out passive."""
        for number in sorted({*setup.numbers(_STANDARD)} - {*self.binding(setup)}):
            raw = setup.values[f"raw/{number}"]
            s = correction.correct(raw[:, None, None] if raw.ndim == 1 else raw)
            check_passive(setup.frequency, s, f"the standard '{setup.slots[number].name}'")


class _ScikitRfOnePath(ScikitRf):
    """Its classes that drive one port, and correct only that port's column."""

    def reflections(self, setup: Setup) -> list[Reflections]:
        idle = _idle_port(setup)
        return [x for port, x in enumerate(super().reflections(setup)) if port != idle]

    def binding(self, setup: Setup) -> Sequence[int]:
        """A thru that is read one way keeps the error of the load match."""
        return [n for n in setup.numbers(_STANDARD) if not _transmits(setup.values[f"defined/{n}"])]

    def expected(self, setup: Setup, number: int, corrected: Array) -> Array | None:
        idle = np.arange(2) == _idle_port(setup)
        return np.where(idle, corrected, setup.values[f"defined/{number}"])

    def check(self, setup: Setup, correction: Correction) -> None:
        """That error can give a sound thru gain, so its passivity shows nothing."""

    def read_device(
        self, setup: Setup, sweep: Measurement, reverse: Measurement | None, port: int | None
    ) -> Reading:
        idle = _idle_port(setup)
        if port == idle + 1:
            raise CalibrationError(f"this calibration does not read on port {port}")
        if port is not None or reverse is not None or sweep.ports != 2:
            return super().read_device(setup, sweep, reverse, port)
        sweep.require_vector([(0, 1 - idle), (1, 1 - idle)])
        warn(
            f"method '{self.name}' corrects one direction only, and that in part; method "
            "'one-path' corrects fully, with the device turned round"
        )
        return Reading(sweep, (0, 1), bool(sweep.s.components), frozenset({(0, idle), (1, idle)}))


def _idle_port(setup: Setup) -> int:
    """The port, from 0, that a one-path class never drives."""
    return 2 - int(setup.options.get("source_port", 1))


def _transmits(defined: Array) -> bool:
    return defined.ndim > 1 and Definition(Uncertain(defined), None).transmits
