"""The two-step transition on a simulated reflectometer: noisy, then calibrated."""

import numpy as np

import mwcal
from mwcal.calibration import BenchErrors, Standard, calibrate
from mwcal.models.waveguide import Rectangle, Waveguide

HEIGHT = "sections.1.height"
NOISE = 2e-4


def guide(length, termination):
    return Waveguide(sections=[Rectangle(guide="BJ-40", length=length)], termination=termination)


def design():
    return mwcal.load_model("bj40-to-58mm").with_values({"termination": "match"})


def too_tall():
    """The design with its first step 0.1 mm too tall."""
    return design().with_values({HEIGHT: design().quantities()[HEIGHT] + 1e-4})


def measure(network, seed):
    """What the bench reports for a one-port, with every error drawn afresh from the seed."""
    rng = np.random.default_rng(seed)
    bench = mwcal.load_instrument("x-band-reflectometer").with_values({"noise": NOISE})
    kit = [guide(0, "short"), guide("25 +/- 0.01 mm", "short"), guide(0, "match")]
    made = [kit[0], guide(rng.normal(25e-3, 1e-5), "short"), kit[2], network]
    *raw, part = (bench.predict(x, network.f, seed=rng.integers(2**31)) for x in made)
    standards = [Standard(*pair) for pair in zip(raw, kit, strict=True)]
    return calibrate(standards, bench=BenchErrors(noise_floor=NOISE)).measure(part)
