"""Microwave models, calibration and uncertainty on scikit-rf.

The public interface is the `__all__` of this package and of each package below it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mwcal._version import __version__
from mwcal.errors import InputError, MwcalWarning

if TYPE_CHECKING:
    from mwcal.io import read, write
    from mwcal.jobs import (
        load_calibration,
        load_instrument,
        load_kit,
        load_model,
        read_uncertain,
        run_job,
        save_calibration,
        save_model,
        write_uncertain,
    )

__all__ = [
    "InputError",
    "MwcalWarning",
    "__version__",
    "load_calibration",
    "load_instrument",
    "load_kit",
    "load_model",
    "read",
    "read_uncertain",
    "run_job",
    "save_calibration",
    "save_model",
    "write",
    "write_uncertain",
]


def __getattr__(name: str) -> Any:
    # Deferred, so that `mwcal --help` does not wait for scikit-rf and Matplotlib.
    if name not in __all__:
        raise AttributeError(f"module 'mwcal' has no attribute {name!r}")
    return getattr(import_module("mwcal.io" if name in ("read", "write") else "mwcal.jobs"), name)
