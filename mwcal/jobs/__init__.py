"""From TOML descriptions to objects, and whole jobs from files to files."""

from mwcal.descriptions.calibrations import load_calibration, save_calibration
from mwcal.descriptions.kits import load_kit
from mwcal.descriptions.models import load_model, save_model
from mwcal.io.sidecars import read_uncertain, write_uncertain
from mwcal.jobs.bench_sums import mismatch_sum, noise_sum
from mwcal.jobs.conversion import convert, to_dataframe
from mwcal.jobs.correct import CorrectedFiles, correct_files
from mwcal.jobs.demo import run_demo
from mwcal.jobs.design import DesignResult, load_transition, run_design
from mwcal.jobs.info import FileInfo, file_info, folder_info
from mwcal.jobs.instruments import load_instrument, predict_files, reduce_files, write_reduced
from mwcal.jobs.run import JobResult, run_job

__all__ = [
    "CorrectedFiles",
    "DesignResult",
    "FileInfo",
    "JobResult",
    "convert",
    "correct_files",
    "file_info",
    "folder_info",
    "load_calibration",
    "load_instrument",
    "load_kit",
    "load_model",
    "load_transition",
    "mismatch_sum",
    "noise_sum",
    "predict_files",
    "read_uncertain",
    "reduce_files",
    "run_demo",
    "run_design",
    "run_job",
    "save_calibration",
    "save_model",
    "to_dataframe",
    "write_reduced",
    "write_uncertain",
]
