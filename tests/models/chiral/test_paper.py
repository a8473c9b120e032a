"""The reference values, and each claim of Dong and Xu's text."""

import csv
from pathlib import Path

import numpy as np
import pytest

from mwcal.models.chiral import modes, sweep
from tests.models.chiral.build import FREQUENCY, section, step

ROWS = list(csv.DictReader(Path(__file__).with_name("chiral_step_open.csv").read_text().split()))
LENGTHS = np.linspace(0.05, 10, 200)


def along(*, wall=None, **keys):
    return sweep(step(section(**keys), wall=wall), {"section.length": LENGTHS}).powers


@pytest.mark.parametrize("row", ROWS)
def test_reference_values(row):
    form, chirality, radius, length, *expected = row.values()
    powers = step(section(form, float(radius), float(length), float(chirality))).powers()
    found = [*powers.guided[0, [2, 3, 0, 1], 0], powers.radiated[0, 0]]
    assert found == pytest.approx([float(value) for value in expected], abs=2e-4)


@pytest.mark.parametrize(
    ("keys", "best", "length"),
    [
        ({}, 0.903, 2.25),
        ({"radius": 0.5}, 0.841, None),
        ({"radius": 0.75}, 0.842, None),
        ({"chirality": 0.04}, 0.844, None),
        ({"chirality": 0.16}, 0.770, None),
    ],
)
def test_best_conversion(keys, best, length):
    conversion = along(**keys).conversion
    assert conversion.max() == pytest.approx(best, abs=1e-3)
    if length:
        assert LENGTHS[conversion.argmax()] == pytest.approx(length)


def test_the_sleeve_converts_90_per_cent_and_other_sizes_less():
    conversion = along(form="sleeve", chirality=0.3).conversion
    assert np.interp(3.15, LENGTHS, conversion) == pytest.approx(0.913, abs=1e-3)
    for radius in (0.55, 0.75):
        assert along(form="sleeve", chirality=0.3, radius=radius).conversion.max() < 0.9


def test_the_wide_insert_radiates_up_to_30_per_cent_and_mostly_forward():
    assert along(radius=0.75).radiated[:, 0].max() == pytest.approx(0.27, abs=0.01)
    for radius in (2.0, 2.5, 3.0):
        walled = along(radius=0.75, wall={"radius": radius})
        assert 0.295 < walled.radiated[:, 0].max() < 0.375
        assert walled.radiated_backward[:, 0].mean() < 0.2 * walled.radiated_forward[:, 0].mean()


def test_no_chirality_converts_nothing():
    assert along(chirality=0).conversion.max() == 0


def test_the_rods_indices():
    found = {mode.name: mode.effective_index for mode in modes(step(), FREQUENCY, "rod")}
    assert found == pytest.approx({"TE01": 1.137813, "TM01": 1.093758}, abs=6e-7)


def test_twenty_modes_fall_short_by_no_more_than_the_estimate():
    paper = step(wall={"radius": 2.5, "modes": 20}).powers()
    error = abs(paper.s - step(wall={"radius": 2.5}, tolerance=1e-6).powers().s).max()
    assert 1e-3 < error < paper.error_estimate < 2 * error
