"""From TOML descriptions to objects, and whole jobs from files to files."""

from mwcal.jobs.calibrations import load_calibration, save_calibration
from mwcal.jobs.demo import run_demo
from mwcal.jobs.instruments import load_instrument
from mwcal.jobs.models import load_model, save_model
from mwcal.jobs.run import JobResult, run_job

__all__ = [
    "JobResult",
    "load_calibration",
    "load_instrument",
    "load_model",
    "run_demo",
    "run_job",
    "save_calibration",
    "save_model",
]
