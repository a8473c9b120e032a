"""TRL and multiline TRL."""
