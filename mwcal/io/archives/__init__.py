"""Versioned archives of arrays, for saved calibrations and budgets."""
