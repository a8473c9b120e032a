"""From TOML descriptions to objects, and whole jobs from files to files."""

from mwcal.jobs.calibrations import load_calibration, save_calibration
from mwcal.jobs.correct import CorrectedFiles, correct_files
from mwcal.jobs.demo import run_demo
from mwcal.jobs.design import DesignResult, load_transition, run_design
from mwcal.jobs.instruments import load_instrument
from mwcal.jobs.kits import load_kit
from mwcal.jobs.measurements import read_uncertain, write_uncertain
from mwcal.jobs.models import load_model, save_model
from mwcal.jobs.run import JobResult, run_job

__all__ = [
    "CorrectedFiles",
    "DesignResult",
    "JobResult",
    "correct_files",
    "load_calibration",
    "load_instrument",
    "load_kit",
    "load_model",
    "load_transition",
    "read_uncertain",
    "run_demo",
    "run_design",
    "run_job",
    "save_calibration",
    "save_model",
    "write_uncertain",
]
