"""The limits and the uncertainty of mismatch when only magnitudes are known."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import spence

from mwcal.circuits.operands import Given, as_network, as_reflection, check_chain, common_grid
from mwcal.circuits.power import absorbed
from mwcal.errors import InputError, ModelError
from mwcal.networks.arrays import Real, decibels
from mwcal.networks.two_port import entries
from mwcal.uncertainty import Interval

DIRECT = np.array([[0.0, 1.0], [1.0, 0.0]])


@dataclass(frozen=True, eq=False)
class MismatchLimits:
    """Over all phases. The standard uncertainties take each phase as equally likely."""

    #: The power that the load takes, over the power that the source has available.
    factor: Interval
    #: What the re-reflections add to the load's power; its mean over the phases is 0 dB.
    error_db: Interval
    deviation_db: Real
    #: The insertion loss of the two-port less its attenuation; None without a two-port.
    insertion_error_db: Interval | None
    insertion_deviation_db: Real | None


def _deviation_db(*loops: Real) -> Real:
    # ln|1 - p·exp(jθ)| = -Σ pᵏ·cos(kθ)/k, whose variance is half the dilogarithm of p².
    variance = sum(spence(1 - loop**2) / 2 for loop in loops)
    return np.asarray(20 / np.log(10) * np.sqrt(variance))


def mismatch_limits(source: Given, load: Given, through: Given | None = None) -> MismatchLimits:
    """The mismatch between a source and a load, joined directly or `through` a two-port.

    Only magnitudes are used: the two-port's phases count as unknown too.
    """
    start, end = as_reflection(source, "the source"), as_reflection(load, "the load")
    between = [] if through is None else [as_network(through, 2, "the two-port")]
    check_chain(start, *between, end)
    s11, s12, s21, s22 = entries(between[0].magnitude if between else DIRECT)
    rs, rl = start.magnitude, end.magnitude
    left, right, around, direct = rs * s11, rl * s22, rs * rl * s12 * s21, rs * rl
    least, most = (1 - left) * (1 - right) - around, (1 + left) * (1 + right) + around
    if min(least.min(), (1 - left).min(), (1 - direct).min()) <= 0:
        raise ModelError(
            "the reflections are so large that some phases would resonate, so the magnitudes "
            "alone set no limit; give the phases too"
        )
    plain = absorbed(rs) * absorbed(rl) * s21**2
    insertion = Interval(decibels(least / (1 + direct)), decibels(most / (1 - direct)))
    return MismatchLimits(
        Interval(plain / most**2, plain / least**2),
        Interval(-decibels(most), -decibels(least)),
        _deviation_db(left, right, around),
        insertion if between else None,
        _deviation_db(left, right, around, direct) if between else None,
    )


@dataclass(frozen=True, eq=False)
class CascadeLimits:
    """Over all lengths of the line, between matched terminations."""

    #: |S11|, from the side of the first mismatch.
    reflection: Interval
    vswr: Interval
    attenuation_db: Interval


def cascade_limits(first: Given, second: Given, loss_db: ArrayLike = 0.0) -> CascadeLimits:
    """Two lossless two-ports with these reflections, joined by a line of that one-way loss."""
    given = as_reflection(first, "the first mismatch"), as_reflection(second, "the second mismatch")
    common_grid(given)
    if not np.all(np.asarray(loss_db) >= 0):
        raise InputError("a line with a negative loss is active; give loss_db as 0 or more")
    (r1, r2), line = (x.magnitude for x in given), 10 ** (-np.asarray(loss_db, float) / 10)
    far, loop = r2 * line, r1 * r2 * line
    if loop.max() >= 1:
        raise ModelError("both mismatches reflect totally, and resonate without loss")
    low, high = abs(r1 - far) / (1 - loop), (r1 + far) / (1 + loop)
    passed = np.sqrt(np.maximum(absorbed(r1) * absorbed(r2) * line, 0))
    with np.errstate(divide="ignore"):
        vswr = Interval((1 + low) / (1 - low), (1 + high) / (1 - high))
    attenuation = Interval(-decibels(passed / (1 - loop)), -decibels(passed / (1 + loop)))
    return CascadeLimits(Interval(low, high), vswr, attenuation)
