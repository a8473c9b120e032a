"""Least squares, the covariance of its estimates, and following the sign of a square root."""
