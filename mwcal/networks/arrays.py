"""Array types. S-parameters are `(..., frequency, port, port)`, with any batch axes in front."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
#: Real or complex.
Array = NDArray[Any]
#: Called with the steps done and the steps in all, by work that takes a while.
Progress = Callable[[int, int], None]

NEPERS_PER_DB = np.log(10) / 20


def parameter_name(row: int, column: int, ports: int) -> str:
    """ "S21" for row 1, column 0; "S10,2" where digits alone would be ambiguous."""
    return f"S{row + 1}{',' if ports > 9 else ''}{column + 1}"


def parameter_indices(ports: int) -> dict[str, tuple[int, int]]:
    """Row and column of each parameter, in the order S11, S21, S12, S22."""
    return {parameter_name(r, c, ports): (r, c) for c in range(ports) for r in range(ports)}


def decibels(values: Array) -> Real:
    """20 log10 of the magnitude, with a floor of -400 dB in place of minus infinity."""
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), 1e-20)))


def vswr_of(magnitude: Real) -> Real:
    """The VSWR of a reflection of this magnitude; infinite from 1 on."""
    return np.where(magnitude < 1, (1 + magnitude) / np.maximum(1 - magnitude, 1e-300), np.inf)
