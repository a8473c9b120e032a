"""Error models: what a solved calibration does to a reading."""
