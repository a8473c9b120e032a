"""Random networks, and scikit-rf's Circuit as the independent way to join them."""

import numpy as np
import skrf
from scipy.stats import unitary_group
from skrf.circuit import Circuit

from mwcal.networks.build import make_network

F = np.linspace(1e9, 2e9, 40)


def net(s, name="part"):
    s = np.asarray(s, complex)
    return make_network(np.linspace(1e9, 2e9, len(s)), s, name=name)


def lossless(ports, seed, points=40):
    u = unitary_group.rvs(ports, points, random_state=seed)
    return u @ u.swapaxes(1, 2)


def passive(ports, seed):
    """Lossy and not reciprocal: a corner of a larger unitary matrix."""
    return unitary_group.rvs(ports + 2, len(F), random_state=seed)[:, :ports, :ports]


def gammas(seed, largest=0.8):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, largest, len(F)) * np.exp(2j * np.pi * rng.random(len(F)))


def joined(outside, links):
    """S at the `outside` (network, port) pairs, once the `links` are made."""
    frequency = outside[0][0].frequency
    ports = [[(Circuit.Port(frequency, f"p{n}", 50), 0), x] for n, x in enumerate(outside)]
    return Circuit(ports + links).network.s


def line(angle):
    s = np.zeros((len(angle), 2, 2), complex)
    s[:, 0, 1] = s[:, 1, 0] = np.exp(-1j * angle)
    return net(s)


def between(network, source, load):
    """In power waves referred to the terminations, where |S21|² is the transducer gain."""
    z = np.stack([50 * (1 + g) / (1 - g) for g in (source, load)], axis=1)
    return skrf.network.renormalize_s(network.s, network.z0, z, "power")
