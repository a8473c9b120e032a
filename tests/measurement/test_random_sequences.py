"""Random sequences of operations neither lose nor invent a fact. All data are simulated.

Beside each Network goes a `Truth`, kept by plain rules that share no code with mwcal. An entry that
was not measured is NaN there, so any number that was computed from one shows.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest
import skrf

import mwcal
from mwcal.calibration import Standard, calibrate, deembed
from mwcal.errors import collecting_warnings
from mwcal.measurement.facts import Facts, Reference
from mwcal.measurement.measurement import Measurement
from mwcal.measurement.network import as_measurement, as_measurements, to_network
from mwcal.measurement.repeats import average
from mwcal.models import Chain
from mwcal.uncertainty import Uncertain, UncertainNetwork

FLUSH = np.array([[0, 1], [1, 0]])


@dataclass(frozen=True)
class Truth:
    f: np.ndarray
    s: np.ndarray
    references: tuple[str, ...]
    z0: float = 50.0
    has_phase: bool = True
    simulated: bool = False
    corrected: bool = False

    @property
    def ports(self):
        return len(self.references)

    @property
    def absent(self):
        return {tuple(entry) for entry in np.argwhere(np.isnan(self.s[0])).tolist()}

    @property
    def whole(self):
        return self.has_phase and not self.absent

    def at_ports(self, index):
        references = tuple(self.references[port] for port in index)
        return replace(self, s=self.s[:, index][:, :, index], references=references)

    def network(self):
        facts = Facts(
            tuple(map(Reference, self.references)),
            frozenset(self.absent),
            self.has_phase,
            self.simulated,
            "by a test." if self.corrected else None,
        )
        s = Uncertain(np.nan_to_num(self.s))
        return to_network(Measurement(self.f, s, np.array(self.z0), facts))


def check(network, truth):
    found = as_measurement(network)
    assert found.facts.absent == truth.absent
    assert found.facts.references == truth.references
    assert found.facts.has_phase == truth.has_phase
    assert found.facts.simulated == truth.simulated
    assert (found.facts.correction is not None) == truth.corrected
    assert np.allclose(network.z0, truth.z0)
    assert np.allclose(network.f, truth.f)
    assert np.allclose(network.s, np.nan_to_num(truth.s), 1e-7, 1e-7)


def random_truth(random):
    ports, f = random.choice([1, 2, 2, 2, 3]), np.linspace(9e9, 11e9, 9)
    s = random.uniform(0.1, 0.3, (len(f), ports, ports)) + 0j
    has_phase = random.random() < 0.85
    if has_phase:
        s *= np.exp(2j * np.pi * random.random(s.shape))
    if ports > 1 and random.random() < 0.4:
        gaps = random.random((ports, ports)) < 0.5
        gaps[0, 0] = False
        s[:, gaps] = np.nan
    references = (str(random.choice(["ohms", "ohms", "mode", "line"])),) * ports
    if ports == 2 and random.random() < 0.15:
        references = ("ohms", "mode")
    z0 = 75.0 if set(references) == {"ohms"} and random.random() < 0.3 else 50.0
    return Truth(f, s, references, z0, has_phase, simulated=random.random() < 0.5)


# Each operation gives the action, and the truth afterwards: None if it must be refused.
# It gives nothing where it does not apply.


def slice_frequencies(network, truth, random, folder):
    if len(truth.f) < 5:
        return None
    keep = slice(1, None) if random.random() < 0.5 else slice(None, -1)
    after = replace(truth, f=truth.f[keep], s=truth.s[keep])
    if random.random() < 0.5:
        band = after.f[0], after.f[-1]
        return lambda: UncertainNetwork.of(network).in_band(band).network, after
    return lambda: network[keep], after


def slice_ports(network, truth, random, folder):
    index = random.permutation(truth.ports)[: random.integers(1, truth.ports + 1)].tolist()
    after = truth.at_ports(index)
    ways = [
        lambda: UncertainNetwork.of(network).at_ports([port + 1 for port in index]).network,
        lambda: network.subnetwork(index),
    ]
    if len(index) == 1:
        ways.append(lambda: getattr(network, f"s{index[0] + 1}{index[0] + 1}"))
    return ways[random.integers(len(ways))], after


def flip(network, truth, random, folder):
    if truth.ports != 2:
        return None
    ways = [network.flipped, lambda: network.renumbered([0, 1], [1, 0])]
    return ways[random.integers(2)], truth.at_ports([1, 0])


def write_and_read(network, truth, random, folder):
    ending = random.choice([f".s{truth.ports}p", f".s{truth.ports}p", ".ts", ".csv", ".xlsx"])
    path, form = folder / f"sweep{ending}", random.choice(["RI", "MA", "DB"])

    def plain():
        mwcal.write(network, path, form=form)
        return mwcal.read(path)

    def with_uncertainty():
        s = Uncertain.from_deviation(network.s, 1e-3, "noise")
        mwcal.write_uncertain(UncertainNetwork(network, s), path, form=form)
        found = mwcal.read_uncertain(path)
        assert np.array_equal(found.s.deviation > 0, ~np.isnan(truth.s))
        return found.network

    empty = len(truth.absent) == truth.ports**2
    refused = empty or (not truth.has_phase and ending not in (".csv", ".xlsx"))
    return plain if random.random() < 0.6 else with_uncertainty, None if refused else truth


def average_with_a_repeat(network, truth, random, folder):
    repeat = replace(truth, s=1.01 * truth.s)
    after = replace(truth, s=1.005 * truth.s)
    match random.choice(["alike", "simulated", "gap", "magnitudes", "impedance"]):
        case "simulated":
            repeat, after = replace(repeat, simulated=True), replace(after, simulated=True)
        case "gap":
            entry = slice(None), *random.integers(truth.ports, size=2)
            repeat.s[entry] = after.s[entry] = np.nan
        case "magnitudes" if truth.has_phase:
            repeat, after = replace(repeat, s=abs(repeat.s) + 0j, has_phase=False), None
        case "impedance" if truth.whole and set(truth.references) == {"ohms"}:
            s = skrf.network.renormalize_s(repeat.s, truth.z0, 60)
            repeat = replace(repeat, s=s, z0=60.0)
        case "impedance":
            repeat, after = replace(repeat, z0=60.0), None
    if after is not None and len(after.absent) == truth.ports**2:
        after = None
    return lambda: to_network(average(as_measurements([network, repeat.network()]))), after


def matched_line(truth, port):
    """A line that turns the phase, as a file that mates with that port."""
    s = np.tile(1j * FLUSH, (len(truth.f), 1, 1))
    return Truth(truth.f, s, (truth.references[port],) * 2, truth.z0)


def turned_at_port_1(truth, turn):
    factors = np.ones(truth.ports, complex)
    factors[0] = turn
    return replace(truth, s=truth.s * np.outer(factors, factors))


def cascade(network, truth, random, folder):
    if truth.ports > 2:
        return None
    line = replace(matched_line(truth, 0), simulated=random.random() < 0.3)
    after = replace(
        turned_at_port_1(truth, 1j), simulated=truth.simulated or line.simulated, corrected=False
    )
    return Chain(parts=[line.network(), network]).network, after if truth.whole else None


def cascade_in_scikit_rf(network, truth, random, folder):
    """It knows nothing of gaps, and keeps the first network's comments."""
    if truth.ports != 2 or not truth.whole or len(set(truth.references)) > 1:
        return None
    line = replace(matched_line(truth, 1), simulated=truth.simulated, corrected=truth.corrected)
    after = turned_at_port_1(truth.at_ports([1, 0]), 1j).at_ports([1, 0])
    return lambda: network ** line.network(), after


def remove_a_fixture(network, truth, random, folder):
    if truth.ports > 2:
        return None
    fixture = matched_line(truth, 0).network()
    after = turned_at_port_1(truth, -1j) if truth.whole else None
    return lambda: deembed(network, fixture).network, after


def correct(network, truth, random, folder):
    """On an analyser whose only error is a tracking of j, with named ideals as its standards."""
    if truth.ports > 2:
        return None
    method = random.choice(["solt", "trl"] if truth.ports == 2 else ["one-port"])
    port = int(random.integers(1, 3)) if truth.ports == 2 and random.random() < 0.4 else None

    def standard(s, definition):
        raw = np.tile(1j * np.atleast_2d(s), (len(truth.f), 1, 1))
        return Standard(Truth(truth.f, raw, ("ohms",) * len(raw[0])).network(), definition)

    unit = np.eye(truth.ports)
    standards = [standard(-unit, "short"), standard(unit, "open"), standard(0 * unit, "match")]
    if method == "solt":
        standards.append(standard(FLUSH, "thru"))
    elif method == "trl":
        standards[1:] = standard(FLUSH, "thru"), standard(-1j * FLUSH, "line")
    used = truth if port is None else truth.at_ports([port - 1])
    own = "line" if method == "trl" else "ohms"
    references = tuple("mode" if x == "mode" else own for x in used.references)
    after = replace(used, s=used.s / 1j, references=references, z0=50.0, corrected=True)
    calibration = calibrate(standards, method)

    def measure():
        return calibration.measure(network, port=port).network

    ways = [measure, lambda: calibration.correct(network, port=port)]
    return ways[random.integers(2)], after if used.whole else None


OPERATIONS = [
    slice_frequencies,
    slice_ports,
    flip,
    write_and_read,
    average_with_a_repeat,
    cascade,
    cascade_in_scikit_rf,
    remove_a_fixture,
    correct,
]


@pytest.mark.parametrize("seed", range(6))
def test_no_fact_is_lost_or_invented(seed, tmp_path):
    done, refused = Counter(), Counter()
    for sequence in range(80):
        random, folder = np.random.default_rng([seed, sequence]), tmp_path / str(sequence)
        truth = random_truth(random)
        network, history = truth.network(), [f"sequence {sequence}"]
        for operation in random.choice(OPERATIONS, 10):
            with collecting_warnings(pass_on=False):
                if (step := operation(network, truth, random, folder / str(len(history)))) is None:
                    continue
                action, after = step
                history.append(operation.__name__)
                print(*history)
                if after is None:
                    with pytest.raises(mwcal.InputError):
                        action()
                    refused[operation] += 1
                    continue
                network, truth = action(), after
            check(network, truth)
            done[operation] += 1
    assert min(done[operation] for operation in OPERATIONS) >= 3
    assert {write_and_read, average_with_a_repeat, cascade, correct} <= refused.keys()
