"""What the bench instruments found, as JSON values in SI units and as lines of text."""

from typing import Any

import numpy as np

from mwcal.estimation.least_squares import NOISE
from mwcal.instruments import MatchCheck, ScalarResult, SlidingResult, SlottedLineResult
from mwcal.instruments.reduced import Reduced
from mwcal.instruments.slotted_line.slotted_line import vswr_of
from mwcal.networks.arrays import Array, parameter_indices
from mwcal.networks.build import is_modal
from mwcal.report.blocks import Table
from mwcal.uncertainty import UncertainNetwork
from mwcal.units import show

_MOST_ROWS = 21


def _figures(result: Reduced) -> tuple[dict[str, Array], dict[str, Any]]:
    """Those that change with frequency, and the others."""
    if isinstance(result, MatchCheck):
        each = {"frequency_hz": result.frequency, "reading": result.reading}
        return each | {"verdicts": np.array(result.verdicts)}, {
            "verdict": result.verdict,
            "limit": result.limit,
            "guard_band": result.guard_band,
            "resolution": result.resolution,
            "not_included": list(result.not_included),
        }
    if isinstance(result, ScalarResult):
        return {
            "frequency_hz": result.frequency,
            "magnitude": result.magnitude.value,
            "u_magnitude": result.magnitude.deviation,
            "magnitude_bounds": np.stack(result.bounds, axis=-1),
            "vswr": vswr_of(result.magnitude.value),
        }, {"not_included": list(result.magnitude.not_included)}
    measured = result if isinstance(result, UncertainNetwork) else result.measured
    each, s = {"frequency_hz": measured.network.f}, measured.s
    for name, at in parameter_indices(measured.network.nports).items():
        key = "gamma" if measured.network.nports == 1 else name.lower()
        each |= {f"{key}_re": s.value[:, *at].real, f"{key}_im": s.value[:, *at].imag}
        for part, n in (("re", 0), ("im", 1)):
            each[f"u_{key}_{part}"] = np.sqrt(s.covariance[:, *at, n, n])
    each["vswr"] = vswr_of(abs(s.value[:, 0, 0]))
    each["vswr_interval_95"] = vswr_of(np.stack(s[:, 0, 0].magnitude_interval(), axis=-1))
    if NOISE in s.not_included and not s.components:
        # Nothing is known of the errors, which is not the same as their being zero.
        each = {
            k: x * np.nan if k.startswith("u_") or "interval" in k else x for k, x in each.items()
        }
    if not isinstance(result, UncertainNetwork):
        each["guide_wavelength_m"] = result.guide_wavelength.value
        each["u_guide_wavelength_m"] = result.guide_wavelength.deviation
    if isinstance(result, SlidingResult):
        each["effective_permittivity"] = result.effective_permittivity.value
        each["rms_residual"] = result.rms_residual
    if isinstance(result, SlottedLineResult):
        law, z = result.detector_law.value, result.impedance
        normalised = z / measured.network.z0[:, 0]
        each |= {
            "detector_law": np.where(law > 0, law, np.nan),
            "load_plane_m": result.load_plane.value,
        }
        each |= {
            "normalised_impedance_re": normalised.real,
            "normalised_impedance_im": normalised.imag,
        }
        if not is_modal(measured.network):
            each |= {"impedance_re_ohm": z.real, "impedance_im_ohm": z.imag}
        each["rms_residual"] = np.array([x.rms_residual if x else np.nan for x in result.scans])
    budget = {source: float(u.max()) for source, u in s.budget().items() if u.max() > 1e-13}
    return each, {"budget": budget, "not_included": list(s.not_included)}


def reduction_summary(result: Reduced) -> dict[str, Any]:
    """A figure is one value at one frequency, and a list at several."""
    each, others = _figures(result)
    return {key: (x[0] if len(x) == 1 else x).tolist() for key, x in each.items()} | others


def _columns(result: Reduced, each: dict[str, Array]) -> dict[str, list[str]]:
    def texts(key: str, form: str, scale: float = 1.0) -> list[str]:
        return [format(x * scale, form) for x in each[key]]

    def ranges(key: str) -> list[str]:
        return [
            "unknown" if np.isnan(low) else f"{low:.4g} to {high:.4g}" for low, high in each[key]
        ]

    if isinstance(result, MatchCheck):
        return {"|Γ| read": texts("reading", ".4f"), "verdict": list(result.verdicts)}
    if isinstance(result, ScalarResult):
        return {
            "|Γ|": texts("magnitude", ".4f"),
            "bounds": ranges("magnitude_bounds"),
            "VSWR": texts("vswr", ".4g"),
        }
    columns = {}
    for key, name in (("gamma", "Γ"), ("s11", "S11"), ("s21", "S21"), ("s22", "S22")):
        if f"{key}_re" in each:
            values = each[f"{key}_re"] + 1j * each[f"{key}_im"]
            columns[name] = [f"{abs(z):.4f} at {np.angle(z, deg=True):.1f}°" for z in values]
    if isinstance(result, SlidingResult):
        columns["rms residual"] = texts("rms_residual", ".2g")
    else:
        columns |= {"VSWR": texts("vswr", ".4g"), "95 % interval": ranges("vswr_interval_95")}
    if isinstance(result, SlottedLineResult):
        name, key = (
            ("Z (ohm)", "impedance_{}_ohm")
            if "impedance_re_ohm" in each
            else ("Z/Z0", "normalised_impedance_{}")
        )
        parts = zip(each[key.format("re")], each[key.format("im")], strict=True)
        columns[name] = [f"{r:.4g} {'+-'[int(x < 0)]} j{abs(x):.4g}" for r, x in parts]
        columns["law"] = [text.replace("nan", "–") for text in texts("detector_law", ".3g")]
    if "guide_wavelength_m" in each:
        columns["λg (mm)"] = texts("guide_wavelength_m", ".5g", 1e3)
    return columns


def reduction_text(result: Reduced) -> tuple[Table, list[str]]:
    """A table over frequency, thinned out if it is long, and the lines that follow it."""
    each, others = _figures(result)
    columns = {"frequency": [show(f, "frequency") for f in each["frequency_hz"]]}
    columns |= _columns(result, each)
    count = len(each["frequency_hz"])
    shown = np.linspace(0, count - 1, min(count, _MOST_ROWS)).round().astype(int)
    lines = [f"({len(shown)} of {count} frequencies)"] * (len(shown) < count)
    if isinstance(result, MatchCheck):
        lines += [
            f"Verdict: {result.verdict}. The limit is |Γ| = {result.limit:.4g}, with a guard band "
            f"of {result.guard_band:.2g}.",
            f"The smallest mismatch that it resolves is |Γ| = {result.resolution:.2g}.",
        ]
    if shares := others.get("budget"):
        listed = ", ".join(f"{source} {u:.2g}" for source, u in shares.items())
        lines.append(f"Standard uncertainty by source: {listed}.")
    if others["not_included"]:
        lines.append(f"Not included in the uncertainty: {'; '.join(others['not_included'])}.")
    return Table(list(columns), [[x[n] for x in columns.values()] for n in shown]), lines
