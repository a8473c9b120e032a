import numpy as np
import pytest

from mwcal import InputError, circuits
from mwcal.networks.two_port import matrix
from mwcal.uncertainty import Uncertain, propagate
from tests.circuits.parts import F, between, gammas, joined, line, net, passive

TURN = np.exp(2j * np.pi * np.arange(720) / 720)


def extremes(values):
    return pytest.approx([values.min(), values.max()], abs=1e-9)


def ends(interval):
    return np.ravel(interval).tolist()


@pytest.mark.parametrize("s", [passive(2, 1), passive(2, 2) * [[0.5, 0.02], [5, 0.5]]])
def test_gains_equal_those_of_power_waves(s):
    network, source, load = net(s), gammas(3), gammas(4)
    found, waves = circuits.power_gains(network, source, load), abs(between(network, source, load))
    direct = abs(between(line(0 * F), source, load)[:, 1, 0]) ** 2
    assert np.allclose(found.transducer, waves[:, 1, 0] ** 2)
    assert np.allclose(found.efficiency, found.transducer / (1 - waves[:, 0, 0] ** 2))
    assert np.allclose(found.available, found.transducer / (1 - waves[:, 1, 1] ** 2))
    assert np.allclose(found.insertion_loss_db, 10 * np.log10(direct / found.transducer))
    assert np.allclose(found.attenuation_db, -network.s_db[:, 1, 0])
    assert np.allclose(circuits.mismatch_factor(source, load), direct)
    assert np.allclose(circuits.input_reflection(network, load), (network ** net(load)).s[:, 0, 0])


def test_a_sliding_load_traces_the_circle():
    network = net(passive(2, 5))
    centre, radius = circuits.reflection_circle(network, 0.7)
    for turn in TURN[::90]:
        seen = (network ** net(np.full(len(F), 0.7 * turn))).s[:, 0, 0]
        assert np.allclose(abs(seen - centre), radius)


def test_sums_pass_through_the_uncertainty_engine():
    load = Uncertain.from_deviation([0.3 + 0j], 0.01, "load")
    assert propagate(circuits.mismatch_factor, 0, load).deviation == pytest.approx(0.006)


@pytest.mark.parametrize(("source", "load"), [(0.2, 0.1), (0.9, 0.8)])
def test_mismatch_limits_equal_a_sweep_of_phase(source, load):
    found = circuits.mismatch_limits(source, load)
    zs, zl = ((1 + g) / (1 - g) for g in (source * TURN, load))
    swept = 4 * zs.real * zl / abs(zs + zl) ** 2
    error = 10 * np.log10(swept / (1 - source**2) / (1 - load**2))
    assert ends(found.factor) == extremes(swept)
    assert ends(found.error_db) == extremes(error)
    assert found.deviation_db == pytest.approx(error.std())


def test_limits_through_a_two_port_equal_a_sweep_of_every_phase():
    a, b, c, d = np.meshgrid(*[TURN[::60]] * 4)
    swept = circuits.power_gains(matrix(0.15 * a, 0.6 * b, 0.7, 0.1 * c), 0.2 * d, 0.3)
    found = circuits.mismatch_limits(0.2, 0.3, [[0.15, 0.6], [0.7, 0.1]])
    error = swept.insertion_loss_db - swept.attenuation_db
    assert ends(found.factor) == extremes(swept.transducer)
    assert ends(found.insertion_error_db) == extremes(error)
    assert found.insertion_deviation_db == pytest.approx(error.std(), rel=1e-3)
    assert found.deviation_db == pytest.approx(10 * np.log10(swept.transducer).std(), rel=1e-3)


@pytest.mark.parametrize(("first", "second", "loss"), [(0.2, 0.6, 1.5), (0.7, 0.3, 0)])
def test_cascade_limits_equal_a_sweep_of_length(first, second, loss):
    steps = [
        net(matrix(r + 0 * TURN, np.sqrt(1 - r * r), np.sqrt(1 - r * r), -r))
        for r in (first, second)
    ]
    whole = steps[0] ** line(np.angle(TURN) - 1j * loss * np.log(10) / 20) ** steps[1]
    found = circuits.cascade_limits(first, second, loss)
    assert ends(found.reflection) == extremes(whole.s_mag[:, 0, 0])
    assert ends(found.vswr) == extremes(whole.s_vswr[:, 0, 0])
    assert ends(found.attenuation_db) == extremes(-whole.s_db[:, 1, 0])


@pytest.mark.parametrize("monitor", [None, 3])
def test_the_equivalent_source_predicts_the_wave_onto_any_load(monitor):
    network, ends = net(passive(4, 8)), {port: gammas(port) for port in (1, 2, 3, 4)}
    # Each termination is a two-port, whose far side feeds it or shows the wave onto it.
    taps = [net(matrix(ends[n], n == 1, n != 1, 0), f"tap{n}") for n in ends]
    s = joined([(x, 1) for x in taps], [[(network, n), (x, 0)] for n, x in enumerate(taps)])
    load = ends.pop(2)
    wave, reflection = circuits.equivalent_source(network, ends, monitor=monitor)
    assert np.allclose(wave / (1 - reflection * load), s[:, 1, 0] / (s[:, 2, 0] if monitor else 1))


def test_a_levelled_two_resistor_splitter_is_matched():
    splitter = np.array([[0, 2, 2], [2, 1, 1], [2, 1, 1]]) / 4
    assert circuits.equivalent_source(splitter).reflection == pytest.approx(0.25)
    assert circuits.equivalent_source(splitter, {1: 0.5}, monitor=3) == pytest.approx((1, 0))


def test_networks_must_share_their_grid_and_reference():
    network, load = net(passive(2, 1)), net(gammas(1))
    with pytest.raises(InputError, match="same frequencies"):
        circuits.input_reflection(network, load[:5])
    load.z0 = 75
    with pytest.raises(InputError, match="75 ohm; renormalise"):
        circuits.power_gains(network, load=load)
    with pytest.raises(InputError, match="needs its phase"):
        circuits.mismatch_factor("vswr=1.5", 0.1)
    with pytest.raises(InputError, match="active"):
        circuits.mismatch_limits(1.5, 0.1)


def test_a_step_attenuator_equals_the_circuit_of_its_parts():
    pads = [net(passive(2, n), f"pad{n}") for n in range(2)]
    fork, source, load = passive(3, 9), gammas(1), gammas(2)

    def transmission(inserted):
        forks, links = [net(fork, f"switch{n}") for n in range(4)], []
        for n, pad in enumerate(pads):
            bypass = line(0 * F)
            bypass.name = f"bypass{n}"
            for port, arm in enumerate((pad, bypass) if inserted[n] else (bypass, pad), 1):
                links += [[(forks[2 * n + side], port), (arm, side)] for side in (0, 1)]
        links.append([(forks[1], 0), (forks[2], 0)])
        whole = net(joined([(forks[0], 0), (forks[3], 0)], links))
        return abs(between(whole, source, load)[:, 1, 0])

    found = circuits.step_attenuator_error(pads, [False, True], fork, source=source, load=load)
    step = 20 * np.log10(transmission([0, 0]) / transmission([0, 1]))
    assert np.allclose(found.nominal_db, -pads[1].s_db[:, 1, 0])
    assert np.allclose(found.nominal_db + found.error_db, step)


@pytest.mark.parametrize(("reflection", "reached"), [(0, 0.99), (0.03, 0.6)])
def test_no_phases_exceed_the_bound_on_a_step(reflection, reached):
    switch = circuits.two_way_switch(1e9, isolation_db=35, reflection=reflection).s
    turns = np.exp(2j * np.pi * np.random.default_rng(1).random((3000, 11)))
    switches, source, load = switch * turns[:, :9].reshape(-1, 3, 3), *(reflection * turns.T[9:])
    found = circuits.step_attenuator_error(["40 dB"], [True], switches, source=source, load=load)
    low, high = found.limits_db
    assert np.all((low <= found.error_db) & (found.error_db <= high))
    assert found.error_db.min() < reached * low[0] and found.error_db.max() > reached * high[0]
