"""Calibration methods, one in each folder."""
