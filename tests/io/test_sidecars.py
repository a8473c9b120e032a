"""Results of one name in one folder keep their own uncertainty. All data are simulated."""

from itertools import permutations

import numpy as np
import pytest

import mwcal
from mwcal.jobs import convert

F = np.linspace(1e9, 2e9, 10)


def line(uncertainty):
    return (
        mwcal.load_model("airline-7mm")
        .with_values({"uncertainty": uncertainty})
        .uncertain_network(F)
    )


def names(folder):
    return {path.name for path in folder.iterdir()}


def assert_stored(path, result):
    found = mwcal.read_uncertain(path).s
    assert found.components.keys() == result.s.components.keys()
    assert np.allclose(found.covariance, result.s.covariance, 1e-9, 0)


def test_the_files_keep_their_usual_names_when_a_result_is_written_again(tmp_path):
    longer = mwcal.load_model("airline-7mm").with_values({"length": "5 mm", "uncertainty": 2e-3})
    for result in (line(1e-3), longer.uncertain_network(F)):
        mwcal.write_uncertain(result, tmp_path / "dut.s2p")
        assert names(tmp_path) == {"dut.s2p", "dut.uncertainty.csv", "dut.influences.zip"}
        assert_stored(tmp_path / "dut.s2p", result)


@pytest.mark.parametrize(
    "order", list(permutations(["dut.s2p", "dut.s1p", "dut.ts"])), ids=" ".join
)
def test_results_that_differ_only_in_their_ending_do_not_collide(order, tmp_path):
    # The two two-ports have the same values, and differ only in their uncertainty.
    results = {"dut.s2p": line(1e-3), "dut.s1p": line(1e-3).at_ports([1]), "dut.ts": line(5e-3)}
    for name in (*order, *order):
        mwcal.write_uncertain(results[name], tmp_path / name)
    for name, result in results.items():
        assert_stored(tmp_path / name, result)
    tables = {name for name in names(tmp_path) if name.endswith(".csv")}
    assert tables == {"dut.uncertainty.csv", *(f"{name}.uncertainty.csv" for name in order[1:])}


def test_a_plain_file_beside_a_result_gets_no_uncertainty_and_no_warning(tmp_path):
    mwcal.write_uncertain(line(1e-3), tmp_path / "dut.s2p")
    mwcal.write(line(1e-3).network.s11, tmp_path / "dut.s1p")
    assert not mwcal.read_uncertain(tmp_path / "dut.s1p").s.components
    assert_stored(tmp_path / "dut.s2p", line(1e-3))


def test_one_result_in_two_formats_shares_its_files(tmp_path):
    mwcal.write_uncertain(line(1e-3), tmp_path / "dut.s2p")
    assert convert(tmp_path / "dut.s2p", tmp_path / "dut.xlsx") == (tmp_path / "dut.xlsx",)
    assert_stored(tmp_path / "dut.xlsx", line(1e-3))


def test_rewriting_one_of_two_formats_leaves_the_other_its_uncertainty(tmp_path):
    mwcal.write_uncertain(line(1e-3), tmp_path / "dut.s2p")
    convert(tmp_path / "dut.s2p", tmp_path / "dut.ts")
    mwcal.write_uncertain(line(4e-3), tmp_path / "dut.s2p")
    assert_stored(tmp_path / "dut.s2p", line(4e-3))
    assert_stored(tmp_path / "dut.ts", line(1e-3))


def test_a_folder_of_results_is_read_without_their_tables(tmp_path, cli):
    mwcal.write_uncertain(line(1e-3), tmp_path / "done" / "dut.s2p")
    mwcal.write_uncertain(line(1e-3).at_ports([1]), tmp_path / "done" / "dut.s1p")
    for files in ("done", "done/dut.*"):
        assert len(cli("info", files).stdout.splitlines()) == 3
