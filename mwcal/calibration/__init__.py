"""Error-term solvers and the corrections that they give."""

from mwcal.calibration.calibration import Calibration, calibrate
from mwcal.calibration.standard import Standard

__all__ = ["Calibration", "Standard", "calibrate"]
