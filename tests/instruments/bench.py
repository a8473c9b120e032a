"""Random devices and errors, and scikit-rf's solution of connected parts."""

import numpy as np
import skrf
from hypothesis import strategies as st

from mwcal.networks.build import make_network

SEEDS = st.integers(0, 2**31)


def phasors(rng, **sizes):
    """Known errors of these magnitudes, at random phases."""
    return {k: {"magnitude": m, "phase": rng.uniform(-np.pi, np.pi)} for k, m in sizes.items()}


def value(phasor):
    return phasor["magnitude"] * np.exp(1j * phasor["phase"])


def reflections(rng, count, low=0.0, high=0.9):
    return rng.uniform(low, high, count) * np.exp(2j * np.pi * rng.random(count))


def block(name, f, rows):
    """A Network from rows of numbers or of traces."""
    s = np.array([[entry + 0j * f for entry in row] for row in rows])
    return make_network(f, np.moveaxis(s, -1, 0), name=name)


def connected(f, outer, *joins):
    """S at the `outer` (network, port) pairs, by scikit-rf's Circuit."""
    frequency = outer[0][0].frequency
    ports = [skrf.circuit.Circuit.Port(frequency, f"port{n}") for n in range(len(outer))]
    links = [[(port, 0), end] for port, end in zip(ports, outer, strict=True)]
    return skrf.circuit.Circuit([*links, *map(list, joins)]).network.s


def mismatched(name, f, reflection):
    """Passes waves in and out unchanged, and reflects those that come to its second port."""
    return block(name, f, [[0, 1], [1, reflection]])
