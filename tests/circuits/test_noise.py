import numpy as np
import pytest

from mwcal import InputError, MwcalWarning
from mwcal.circuits import chain_noise, source_temperature
from mwcal.networks.two_port import matrix
from tests.circuits.parts import gammas, joined, net, passive

PARTS = [net(passive(2, n), f"part{n}") for n in range(3)]
ENDS = {"source": gammas(1), "receiver": gammas(2)}


def test_everything_at_one_temperature_gives_that_temperature():
    parts = [(part, 77) for part in PARTS]
    found = chain_noise(77, parts, receiver_temperature=77, **ENDS)
    assert np.allclose([found.at_output.value, found.reading.value], 77, rtol=1e-12)
    assert np.allclose(source_temperature(77, parts, receiver_temperature=77, **ENDS).value, 77)
    unknown = chain_noise(77, [("1 dB", 77), parts[0]], source="vswr=3")
    assert np.allclose(unknown.at_output.value, 77) and not unknown.at_output.deviation.any()


def with_its_losses(s, name):
    """The lossless network whose further ports, ended in warm loads, are the losses of S."""
    u, gains, vh = np.linalg.svd(s)
    leak = np.sqrt(1 - gains**2)[:, None] * np.eye(s.shape[-1])
    return net(np.block([[s, u @ leak], [leak @ vh, -gains[:, None] * np.eye(s.shape[-1])]]), name)


def test_noise_equals_that_of_warm_loads_on_a_lossless_circuit():
    source, receiver = (with_its_losses(g[:, None, None], name) for name, g in ENDS.items())
    a, b = (with_its_losses(part.s, part.name) for part in PARTS[:2])
    outside = [(receiver, 1), (source, 1), (a, 2), (a, 3), (b, 2), (b, 3)]
    links = [[(source, 0), (a, 0)], [(a, 1), (b, 0)], [(b, 1), (receiver, 0)]]
    shares = abs(joined(outside, links)[:, 0]) ** 2
    taken = shares @ [300, 20, 77, 77, 400, 400]
    # A matched source at the reading would give the receiver the same power.
    reflected = abs(ENDS["receiver"]) ** 2
    reading = (taken - 300 * reflected) / (1 - reflected)
    parts = [(PARTS[0], 77), (PARTS[1], 400)]
    found = chain_noise(20, parts, receiver_temperature=300, **ENDS)
    assert np.allclose(found.reading.value, reading)
    assert np.allclose(found.at_input.value, (taken - 300 * shares[:, 0]) / shares[:, 1])
    assert np.allclose(found.at_output.value, (taken - 300 * shares[:, 0]) / (1 - shares[:, 0]))
    assert np.allclose(found.shares.value[:, 0], 77 * shares[:, 2:4].sum(1) / (1 - shares[:, 0]))
    reduced = source_temperature(reading, parts, receiver_temperature=300, **ENDS)
    assert np.allclose(reduced.value, 20)


def test_a_matched_pad_follows_the_textbook():
    found, loss = chain_noise("20 K", [("3 +/- 0.1 dB", "290 +/- 2 K")]), 10**0.3
    assert found.added_at_input.value == pytest.approx(290 * (loss - 1))
    budget = {key: x[0] for key, x in found.added_at_input.budget().items()}
    by_loss = 290 * loss * np.log(10) / 100
    assert budget == pytest.approx({"part 1": by_loss, "temperature of part 1": 2 * (loss - 1)})
    assert "source temperature" in found.at_output.not_included


def test_the_budget_with_unknown_phases_equals_random_trials():
    rng, bench = np.random.default_rng(0), {"receiver_temperature": 296}
    turns = np.exp(2j * np.pi * rng.random((3, 40000)))
    adapter, through = np.array([[0.1, 0.85], [0.85, 0.12j]]), 10 ** (-0.5 / 20) * turns[2]
    trials = source_temperature(
        rng.normal(5000, 100, 40000),
        [(adapter, 296), (matrix(0, through, through, 0), 280)],
        source=0.2 * turns[0],
        receiver=0.1 * turns[1],
        **bench,
    ).value
    parts = [(adapter, 296), ("0.5 dB", 280)]
    found = source_temperature(
        "5000 +/- 100 K", parts, source="vswr=1.5", receiver="rl=20", **bench
    )
    assert found.value == pytest.approx(trials.mean(), rel=1e-3)
    assert found.deviation == pytest.approx(trials.std(), rel=0.015)
    assert list(found.budget()) == ["unknown phases", "reading"]


def test_bad_input_is_named():
    with pytest.raises(InputError, match="temperature of part 1 is negative"):
        chain_noise(20, [("1 dB", -196)])
    with pytest.raises(InputError, match="part 1 is active"):
        chain_noise(20, [([[0, 0], [3, 0]], 290)])
    with pytest.raises(InputError, match="receiver temperature"):
        source_temperature(1000, source=0.2)
    with pytest.warns(MwcalWarning, match="below zero"):
        source_temperature(50, [("3 dB", 290)])
    with pytest.warns(MwcalWarning, match="negative noise"):
        chain_noise(20, [([[0, 1.002], [1.002, 0]], 290)])
