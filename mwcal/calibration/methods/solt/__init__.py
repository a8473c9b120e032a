"""SOLT: defined reflections on each port, and a defined thru."""
