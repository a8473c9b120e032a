"""The uncertainty columns of a table, as a 2 x 2 covariance for each S-parameter."""

from collections.abc import Mapping, Sequence

import numpy as np

from mwcal.errors import FileError
from mwcal.io.dataset import Entry
from mwcal.networks.arrays import Complex, Real


def covariance_of(
    columns: Mapping[tuple[Entry, str], Real],
    values: Mapping[Entry, Complex],
    lines: Sequence[int],
    *,
    has_phase: bool,
) -> dict[Entry, Real] | None:
    """None if there are no such columns, and NaN for a value that lacks its uncertainty."""
    if not any(role.startswith(("u_", "cv")) for _, role in columns):
        return None
    found = {}
    for number, (entry, s) in enumerate(values.items()):
        own = {role: x for (key, role), x in columns.items() if key == entry}
        # CV counts the real and imaginary parts from 1, in the order of their columns.
        re, im = 2 * number + 1, 2 * number + 2
        if ((re, re), "cv") in columns and ((im, im), "cv") in columns:
            mixed = columns.get(((im, re), "cv"), columns.get(((re, im), "cv"), 0 * s.real))
            parts = columns[(re, re), "cv"], mixed, columns[(im, im), "cv"]
        else:
            parts = _from_deviations(own, s, has_phase)
        negative = [x < 0 for role, x in own.items() if role.startswith("u_")]
        faulty = np.any([parts[0] < 0, parts[2] < 0, *negative], axis=0)
        faulty |= parts[1] ** 2 > parts[0] * parts[2] * 1.001 + 1e-30
        if faulty.any():
            raise FileError(
                f"line {lines[int(faulty.argmax())]}: an uncertainty is negative, or a correlation "
                "lies beyond -1 to 1"
            )
        found[entry] = np.stack([parts[0], parts[1], parts[1], parts[2]], -1).reshape(-1, 2, 2)
    return found


def _from_deviations(
    own: Mapping[str, Real], s: Complex, has_phase: bool
) -> tuple[Real, Real, Real]:
    """The variance of the real part, the covariance, and the variance of the imaginary part."""
    if "u_re" in own and "u_im" in own:
        mixed = own.get("correlation", 0.0) * own["u_re"] * own["u_im"]
        return own["u_re"] ** 2, mixed, own["u_im"] ** 2
    size = abs(s)
    radial = own.get("u_mag", np.full(len(s), np.nan))
    if "u_mag" not in own and (level := own.get("u_db", own.get("u_loss"))) is not None:
        radial = size * level * np.log(10) / 20
    elif "u_mag" not in own and "u_vswr" in own:
        radial = own["u_vswr"] * (1 - size) ** 2 / 2
    # Without one for the phase, the uncertainty is taken as the same in all directions.
    across = size * np.radians(own["u_phase"]) if has_phase and "u_phase" in own else radial
    cos, sin = np.cos(np.angle(s)), np.sin(np.angle(s))
    return (
        (radial * cos) ** 2 + (across * sin) ** 2,
        (radial**2 - across**2) * cos * sin,
        (radial * sin) ** 2 + (across * cos) ** 2,
    )
