"""A device's raw sweeps, matched to a calibration's ports and frequencies."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import skrf

from mwcal.calibration.arrange import reflection_index
from mwcal.calibration.setup import Setup
from mwcal.errors import CalibrationError, FrequencyError, warn
from mwcal.networks.arrays import Array, Real
from mwcal.networks.build import CORRECTED_COMMENT, label, require_complete, require_phase
from mwcal.networks.grid import describe_grid, inside, locate, same_grid
from mwcal.networks.two_port import flipped
from mwcal.uncertainty import Influence, Uncertain
from mwcal.uncertainty.influence import fingerprint
from mwcal.uncertainty.network import Sweeps, mean_of_sweeps


@dataclass(frozen=True, eq=False)
class Reading:
    """Raw S as (point, port, port), on the calibration's `ports` (from 0) and its `points`."""

    network: skrf.Network
    s: Uncertain
    ports: tuple[int, ...]
    points: Array
    #: Whether every sweep came with its own scatter, which then stands for the noise.
    repeated: bool

    def connection_errors(
        self, setup: Setup, frequency: Real, s: Array, key: str
    ) -> dict[Influence, Array]:
        """How the device's connections, and the drift since calibrating, change its S."""
        connect = partial(setup.bench._connection, frequency, device=True)
        if setup.method != "one-path" or len(self.ports) == 1:
            return connect(s, setup.analyser_ports(self.ports), key)
        # Each column comes from its own connection, one with the device turned round.
        driven = np.eye(2)[(setup.port or 1) - 1]
        errors = {influence: x * driven for influence, x in connect(s, (1, 2), key).items()}
        turned = connect(flipped(s), (1, 2), f"{key}/turned")
        return errors | {influence: flipped(x * driven) for influence, x in turned.items()}


def _points(setup: Setup, network: skrf.Network) -> Array:
    if same_grid(setup.frequency, network.f):
        return np.arange(len(network))
    index = locate(setup.frequency, network.f)
    if (index < 0).any():
        within = inside(setup.frequency, network.f).all()
        raise FrequencyError(
            f"{label(network)} covers {describe_grid(network.f)}, "
            f"{'on other points than' if within else 'outside'} the calibration's "
            f"{describe_grid(setup.frequency)}; measure both with the same sweep"
        )
    return index


def _one_path(setup: Setup, forward: Uncertain, backward: Uncertain) -> Uncertain:
    """The driven column of each sweep, as the two columns of one matrix."""
    driven = np.eye(2)[(setup.port or 1) - 1]

    def column(s: Uncertain) -> Uncertain:
        return Uncertain(s.value * driven, {i: x * driven for i, x in s.components.items()})

    first, second = column(forward), column(backward)[:, ::-1, ::-1]
    return Uncertain(first.value + second.value, first.components).plus(second.components)


def prepare_reading(setup: Setup, raw: Sweeps, reverse: Sweeps | None, port: int | None) -> Reading:
    """Check that the sweeps suit the calibration, and pick out what it corrects."""
    require_phase(raw, reverse)
    sweep = mean_of_sweeps(raw)
    network, one_path = sweep.network, setup.method == "one-path"
    points, one_port = _points(setup, network), setup.z0.shape[1] == 1
    if CORRECTED_COMMENT in (network.comments or ""):
        warn(f"{label(network)} has been corrected already; only a second tier should do so again")
    repeated = bool(sweep.s.components)
    reflection_only = one_port or port is not None or network.nports == 1
    if reverse is not None and (reflection_only or not one_path):
        raise CalibrationError("a reversed sweep is for a two-port in a one-path calibration only")
    if reflection_only:
        if one_port or one_path:
            if port and setup.port and port != setup.port:
                if one_path:
                    raise CalibrationError(f"this calibration reads on port {setup.port} only")
                warn(f"the calibration was made on port {setup.port}, but is used on port {port}")
            port, own = port or setup.port, 0
        elif port in (1, 2):
            own = port - 1
        elif port is not None:
            raise CalibrationError(f"a two-port calibration has no port {port}")
        else:
            raise CalibrationError(f"say whether {label(network)} was on port 1 or 2, with 'port'")
        index = reflection_index(network, port)
        return Reading(
            network, sweep.s[:, index : index + 1, index : index + 1], (own,), points, repeated
        )
    if network.nports != 2:
        raise CalibrationError(f"{label(network)} has {network.nports} ports; this corrects two")
    if not one_path:
        require_complete(raw)
        return Reading(network, sweep.s, (0, 1), points, repeated)
    if reverse is None:
        raise CalibrationError(
            f"a one-path calibration also needs {label(network)} measured turned round "
            "('reverse'); for the reflection alone, give 'port'"
        )
    backward = mean_of_sweeps(reverse)
    if not same_grid(network.f, backward.network.f) or backward.network.nports != 2:
        raise FrequencyError(f"{label(backward.network)} must be a two-port on the same sweep")
    # Before they are merged, since only one of the two may have repeats.
    first, second = (
        setup.bench._with_noise(network.f, x.s, fingerprint(way, x.s.value))
        for way, x in (("forward", sweep), ("turned", backward))
    )
    repeated &= bool(backward.s.components)
    return Reading(network, _one_path(setup, first, second), (0, 1), points, repeated)
