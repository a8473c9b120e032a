"""The choices of root that the self-calibrating methods make once, over the whole sweep.

With these fixed, every solver works point by point, and no trial can flip a sign.
"""

from collections.abc import Sequence

import numpy as np
from scipy.constants import c

from mwcal.calibration.arrange import Placed
from mwcal.calibration.methods.trl import solver as trl
from mwcal.calibration.methods.trl.propagation import line_spread, propagation_guide
from mwcal.calibration.setup import Setup
from mwcal.calibration.signs import reflect_guide, thru_guide
from mwcal.calibration.solvers import solve_unknown_thru, trl_lines, trl_reflect
from mwcal.errors import CalibrationError, warn
from mwcal.networks.arrays import Array
from mwcal.networks.grid import describe_ranges
from mwcal.schema.fields import to_quantity

_USABLE = np.sin(np.radians(20))


def unknown_thru_guides(setup: Setup, placed: Sequence[Placed]) -> dict[str, Array]:
    """The sign of the transmission tracking."""
    thru, f = placed[setup.numbers("unknown-thru")[0]], setup.frequency
    estimate = None if thru.definition.network is None else thru.defined.value[:, 1, 0]
    if thru.standard.delay is not None:
        estimate = np.exp(-2j * np.pi * f * to_quantity(thru.standard.delay, "time"))
    terms = solve_unknown_thru(setup, setup.values)
    found = np.nan_to_num(terms.correct(thru.raw.value)[:, 1, 0], nan=1.0)
    sign = np.where((thru_guide(f, found**2, estimate, setup.modal) * found.conj()).real < 0, -1, 1)
    forward, reverse = terms.paths
    switched = 1 - reverse.port.directivity * setup.values.get("switch/0", 0.0)
    return {"guide/transmission": sign * forward.transmission * switched}


def trl_guides(
    setup: Setup, placed: Sequence[Placed], permittivity: float | None, cutoff: float
) -> dict[str, Array]:
    """The lines' propagation constant and the reflect's sign."""
    f, x = setup.frequency, setup.values
    lines, lengths = trl_lines(setup, x)
    sizes = [float(length[0]) for length in lengths]
    estimate = None
    if permittivity is not None:
        if f[0] < cutoff:
            raise CalibrationError("the sweep starts below the lines' 'cutoff'")
        estimate = 2 * np.pi / c * np.sqrt(permittivity * (f**2 - cutoff**2))
    gamma = propagation_guide(f, lines, [size - sizes[0] for size in sizes[1:]], estimate)
    spread = line_spread(gamma, sizes)
    if (blind := ~(spread > 1e-6)).any():
        raise CalibrationError(
            f"the lines cannot be told from the thru at {describe_ranges(f, blind)}: they differ "
            "by 0 or 180 degrees there. Check the files, add a line or narrow the band"
        )
    if (poor := spread < _USABLE).any():
        warn(
            f"every line is within 20 degrees of 0 or 180 degrees from the others at "
            f"{describe_ranges(f, poor)}, which magnifies every error there. Add a line of "
            "another length, or narrow the band"
        )
    boxes = trl.solve_boxes(lines, lengths, gamma)
    reflect = placed[setup.numbers("unknown-reflect")[0]]
    offset = to_quantity(reflect.standard.offset, "length")
    expected = reflect.defined.value * np.exp(-2j * boxes.propagation.imag * offset)
    square = trl.reflect_squared(boxes, *trl_reflect(setup, x))
    if not abs(expected).all() or np.median(abs(square)) < 0.01:
        raise CalibrationError(
            f"the reflect '{reflect.slot.name}' hardly reflects; use a short or an open"
        )
    sign = reflect_guide(f, square, expected, ~poor)
    return {"guide/propagation": boxes.propagation, "guide/reflect": sign}
