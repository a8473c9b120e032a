"""The calibration classes of scikit-rf."""
