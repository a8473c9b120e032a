"""One-path calibration, for an analyser that drives one port only."""
