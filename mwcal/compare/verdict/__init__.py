"""Whether a measurement agrees with its design."""
