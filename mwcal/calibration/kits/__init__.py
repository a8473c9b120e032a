"""Calibration standards and their definitions."""
