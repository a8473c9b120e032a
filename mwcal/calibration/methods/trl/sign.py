"""The sign of the reflect, which TRL finds only as its square."""

import numpy as np

from mwcal.errors import warn
from mwcal.estimation.roots import root_phase
from mwcal.networks.arrays import Array, Complex, Real


def reflect_guide(frequency: Real, square: Array, estimate: Array, trusted: Array) -> Complex:
    """The root that starts near the estimate and runs on smoothly through the trusted points."""
    use = trusted if trusted.any() else np.ones_like(trusted)
    phase = root_phase(frequency[use], square[use], estimate[use])
    start = np.median(phase[: max(1, len(phase) // 20)])
    doubt = start - np.pi * np.round(start / np.pi)
    if abs(doubt) > np.radians(60):
        warn(
            f"the reflect starts {abs(np.degrees(doubt)):.0f} degrees from its estimate, so the "
            "sign of every corrected reflection is in doubt; give the reflect's 'offset'"
        )
    return np.asarray(
        estimate * np.exp(1j * np.interp(frequency, frequency[use], phase - start + doubt))
    )
