import json

import numpy as np
import pytest


def test_reduce_takes_the_option_that_an_ambiguous_table_asks_for(cli, put):
    put(
        "line.toml",
        'kind = "slotted-line"\nguide_wavelength = "20 cm"\n'
        'detector_law = 2\nfrequency = "1.5 GHz"\nload_plane = 0',
    )
    positions = np.arange(0, 200, 10)
    readings = 2 * abs(1 + 0.2 * np.exp(-4j * np.pi * positions / 200)) ** 2
    rows = (f"{x}\t{y:.3f}\n".replace(".", ",") for x, y in zip(positions, readings, strict=True))
    put("scan.txt", "position_mm\treading\n" + "".join(rows))
    assert "--decimal" in cli("reduce", "line.toml", "scan.txt", status=2).stderr
    found = json.loads(cli("reduce", "line.toml", "scan.txt", "--decimal", ",", "--json").stdout)
    assert found["vswr"] == pytest.approx(1.5, abs=1e-3)
    assert "network data" in cli("reduce", "line.toml", "scan.txt", "--block", 1, status=2).stderr
