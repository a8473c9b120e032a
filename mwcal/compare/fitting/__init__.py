"""The dimensions and materials that explain a measurement."""
