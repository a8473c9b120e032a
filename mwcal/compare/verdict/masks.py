"""Limits on one parameter over one band."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from mwcal.errors import DescriptionError, FrequencyError, suggestion, warn
from mwcal.measurement.measurement import Measurement
from mwcal.networks.arrays import Array, Real, parameter_indices
from mwcal.networks.grid import describe_band, inside
from mwcal.schema import Part
from mwcal.schema.fields import NonNegative
from mwcal.schema.sweep import Band
from mwcal.uncertainty.coverage import interval_factor, longest_axis
from mwcal.units import parse_quantity

_SHORTHAND = re.compile(
    r"\s*(?P<difference>d)?(?P<parameter>S[\d,]+)\s*(?P<relation>[<>])=?\s*(?P<bound>.+?)"
    r"(?:\s+from\s+(?P<start>.+?)\s+to\s+(?P<stop>.+?))?\s*",
    re.IGNORECASE,
)


def _linear(given: Any) -> Any:
    if isinstance(given, str) and given.strip().lower().endswith("db"):
        return 10 ** (parse_quantity(given, "level") / 20)
    return given


def _both_scales(bound: float) -> str:
    return f"{bound:.4g} ({20 * np.log10(bound):.4g} dB)" if bound else "0"


Magnitude = Annotated[NonNegative, BeforeValidator(_linear)]


class Mask(Part):
    """Bounds are linear, or strings in dB. As text: "S11 <= -30 dB from 3.7 GHz to 4.2 GHz",
    "S21 >= 0.98", or "dS11 <= 0.02" for the difference from the design."""

    parameter: str
    max: Magnitude | None = None
    min: Magnitude | None = None
    #: The largest difference from the design.
    difference: Magnitude | None = None
    band: Band | None = None

    @classmethod
    def _expand(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        match = _SHORTHAND.fullmatch(given)
        if match is None or (match["difference"] and match["relation"] == ">"):
            raise DescriptionError(
                f"cannot read the mask '{given}'; write it like "
                "'S11 <= -30 dB' or 'S21 >= 0.9 from 3.7 GHz to 4.2 GHz'"
            )
        key = "difference" if match["difference"] else {"<": "max", ">": "min"}[match["relation"]]
        band = match["start"] and (match["start"], match["stop"])
        return {"parameter": match["parameter"], key: match["bound"], "band": band}

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.max is None and self.min is None and self.difference is None:
            raise DescriptionError("a mask needs 'max', 'min' or 'difference'")
        if re.fullmatch(r"S(\d+),?\1", self.parameter.upper()) and (self.max or 0) > 1:
            raise DescriptionError(
                f"{self} lets any passive part through; a return loss of 30 dB is "
                f"'{self.parameter} <= -30 dB', and a VSWR of 1.5 is '{self.parameter} <= 0.2'"
            )
        return self

    def __str__(self) -> str:
        name = self.parameter.upper()
        bounds = [
            (f"|{name}| ≤", self.max),
            (f"|{name}| ≥", self.min),
            (f"|Δ{name}| ≤", self.difference),
        ]
        text = " and ".join(
            f"{words} {_both_scales(bound)}" for words, bound in bounds if bound is not None
        )
        return text + (f" from {describe_band(np.array(self.band))}" if self.band else "")

    def _select(self, frequency: Real, s: Array) -> tuple[Array, tuple[int, int]]:
        """The points and the entry that the mask applies to."""
        indices, name = parameter_indices(s.shape[-1]), self.parameter.upper()
        if name not in indices:
            raise DescriptionError(f"mask {self}: there is no {name}; {suggestion(name, indices)}")
        edges = np.array(self.band or frequency[[0, -1]])
        points = inside(edges, frequency) if self.band else np.ones(len(frequency), bool)
        if not points.any():
            raise FrequencyError(f"mask {self}: the data cover only {describe_band(frequency)}")
        if not inside(frequency, edges).all():
            warn(f"mask {self} is checked only where there are data, {describe_band(frequency)}")
        return points, indices[name]

    def _margin(self, frequency: Real, s: Array, differences: Array) -> Real:
        """How far inside the mask each point is; infinite outside its band. Takes batch axes."""
        points, (row, column) = self._select(frequency, s)
        size = abs(s[..., row, column])
        margin = np.full(size.shape, np.inf)
        if self.max is not None:
            margin = np.minimum(margin, self.max - size)
        if self.min is not None:
            margin = np.minimum(margin, size - self.min)
        if self.difference is not None:
            margin = np.minimum(margin, self.difference - abs(differences[..., row, column]))
        return np.where(points, margin, np.inf)


MaskLike = Mask | str | Mapping[str, Any]


def as_masks(given: MaskLike | Sequence[MaskLike]) -> tuple[Mask, ...]:
    """Masks from objects, text or tables."""
    listed = [given] if isinstance(given, Mask | str | Mapping) else given
    return tuple(Mask.from_table(mask) for mask in listed)


@dataclass(frozen=True, eq=False)
class MaskResult:
    """One mask against one measurement."""

    mask: Mask
    #: At each frequency, in linear magnitude; negative where the mask is broken.
    margin: Real
    #: Whether the uncertainty could change the result.
    marginal: bool

    @property
    def passes(self) -> bool:
        """By the measured values, without a guard band."""
        return bool(self.margin.min() >= 0)


def check_mask(
    mask: Mask, design: Measurement, measured: Measurement, magnitude: bool, level: float
) -> MaskResult:
    """One mask against a measurement that has been paired with its design."""
    f, m, e = measured.frequency, measured.s.value, design.s.value
    _, entry = mask._select(f, m)
    measured.require_measured([entry])
    margin = mask._margin(f, m, abs(m) - abs(e) if magnitude else m - e)
    s = measured.s[:, *entry]
    slack = interval_factor(s.dof, level) * longest_axis(s.covariance)
    return MaskResult(mask, margin, bool((margin + slack).min() >= 0 > (margin - slack).min()))
