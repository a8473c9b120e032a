"""One-port calibration: three or more defined reflections."""
