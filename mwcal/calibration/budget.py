"""Putting the bench's errors on a calibration's inputs, for one block of frequencies."""

from collections.abc import Callable, Mapping
from functools import partial

from mwcal.calibration.error_models.twelve_term import TwelveTerms
from mwcal.calibration.methods.external.solver import ExternalCorrection
from mwcal.calibration.setup import Setup
from mwcal.calibration.solvers import solve_at_standards
from mwcal.networks.arrays import Array
from mwcal.uncertainty import Uncertain, propagate


def uncertain_inputs(setup: Setup, keys: Mapping[str, str], points: Array) -> dict[str, Uncertain]:
    """The solver's inputs at the given points. `keys` identifies each reading."""
    f, bench = setup.frequency[points], setup.bench
    inputs = {"frequency": Uncertain(f)} | {key: x[points] for key, x in setup.inputs.items()}
    for name, key in keys.items():
        inputs[name] = bench._with_noise(f, inputs[name], key)
    nominal = None
    embed: Callable[[Array], Array]
    for number, slot in enumerate(setup.slots):
        raw, defined, key = f"raw/{number}", f"defined/{number}", keys[f"raw/{number}"]
        ports = setup.analyser_ports(slot.ports)
        if slot.role in ("reflect", "thru"):
            connection = bench._connection(f, inputs[defined].value, ports, key)
            inputs[defined] = inputs[defined].plus(connection)
        elif slot.role != "isolation":
            # The solver may never see this definition, so its errors reach it through the reading.
            nominal = nominal or solve_at_standards(setup, {k: x.value for k, x in inputs.items()})
            assert isinstance(nominal, TwelveTerms | ExternalCorrection)
            if len(slot.ports) == 2:
                s, embed = nominal.correct(inputs[raw].value), nominal.embed
            else:
                s = nominal.correct_port(inputs[raw].value, slot.ports[0])
                embed = partial(nominal.embed_port, port=slot.ports[0])
            actual = Uncertain(s, inputs[defined].components, inputs[defined].not_included)
            actual = actual.plus(bench._connection(f, s, ports, key))
            moved = propagate(embed, actual) if actual.components else actual
            inputs[raw] = inputs[raw].plus(moved.components, moved.not_included)
            inputs[defined] = Uncertain(inputs[defined].value)
    return inputs
