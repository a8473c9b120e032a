"""Any scikit-rf calibration behind the interface of our own, one trial at a time."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import skrf

from mwcal.calibration.setup import Setup, Values
from mwcal.errors import CalibrationError, suggestion
from mwcal.networks.arrays import Array, Real
from mwcal.networks.build import make_network


def external_class(method: str) -> Any:
    """The class that a method such as "skrf:LRM" names."""
    classes = {
        name: found
        for name, found in vars(skrf.calibration.calibration).items()
        if inspect.isclass(found) and issubclass(found, skrf.calibration.Calibration)
    }
    name = method.removeprefix("skrf:")
    if name not in classes:
        raise CalibrationError(
            f"scikit-rf has no calibration '{name}'; {suggestion(name, classes)}"
        )
    return classes[name]


@contextmanager
def _asking_scikit_rf() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No switch terms provided")
        try:
            yield
        except (ValueError, TypeError, IndexError, AttributeError, NotImplementedError) as error:
            raise CalibrationError(f"scikit-rf refuses the standards or options: {error}") from None


@dataclass(frozen=True, eq=False)
class ExternalCorrection:
    """A solved scikit-rf calibration for each trial; `batched` is false for a single one."""

    frequency: Real
    solved: list[Any]
    batched: bool

    def _each(self, action: Callable[[Any, skrf.Network], skrf.Network], s: Array) -> Array:
        trials = np.broadcast_to(s, (max(len(self.solved), len(s) * (s.ndim > 3)), *s.shape[-3:]))
        with _asking_scikit_rf():
            results = [
                action(self.solved[n % len(self.solved)], make_network(self.frequency, trial)).s
                for n, trial in enumerate(trials)
            ]
        return np.array(results if self.batched or s.ndim > 3 else results[0])

    def correct(self, raw: Array) -> Array:
        return self._each(lambda solved, network: solved.apply_cal(network), raw)

    def correct_port(self, raw: Array, port: int) -> Array:
        own = np.eye(self.solved[0].measured[0].nports)[port]
        return self.correct(raw[..., None, None] * np.outer(own, own))[..., port, port]

    def embed(self, s: Array) -> Array:
        return self._each(lambda solved, network: solved.embed(network), s)

    def embed_port(self, reflection: Array, port: int) -> Array:
        return self.embed(reflection[..., None, None])[..., 0, 0]

    def named(self) -> dict[str, Array]:
        return {name.replace(" ", "_"): np.asarray(x) for name, x in self.solved[0].coefs.items()}


def solve_external(setup: Setup, x: Values) -> ExternalCorrection:
    """Standards go to scikit-rf in the order given, since its methods depend on that."""
    chosen, numbers = external_class(setup.method), setup.numbers("external")
    ranks = {key: given.value.ndim for key, given in setup.inputs.items()}
    count = max((len(x[key]) for key, rank in ranks.items() if x[key].ndim > rank), default=0)

    def solved(trial: int) -> Any:
        def network(key: str) -> skrf.Network:
            return make_network(
                x["frequency"], x[key][trial] if x[key].ndim > ranks[key] else x[key]
            )

        arguments = dict(setup.options)
        if not {"Grefls", "line_lengths"} & set(inspect.signature(chosen).parameters):
            arguments["ideals"] = [network(f"defined/{n}") for n in numbers]
        if "switch/0" in x:
            arguments["switch_terms"] = network("switch/0"), network("switch/1")
        for n in setup.numbers("isolation"):
            arguments["isolation"] = network(f"raw/{n}")
        with _asking_scikit_rf():
            calibration = chosen([network(f"raw/{n}") for n in numbers], **arguments)
            calibration.run()
        return calibration

    return ExternalCorrection(x["frequency"], [solved(n) for n in range(count or 1)], count > 0)
