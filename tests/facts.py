"""What mwcal takes to be true of a Network that it is given."""

from mwcal.measurement.network import as_measurement


def is_modal(network):
    return as_measurement(network).facts.modal


def is_simulated(network):
    return as_measurement(network).facts.simulated


def has_phase(network):
    return as_measurement(network).facts.has_phase


def absent_parameters(network):
    return as_measurement(network).absent_names
