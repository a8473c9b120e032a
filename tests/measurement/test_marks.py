"""The facts of a Network that has been through scikit-rf. All values are invented."""

import dataclasses

import numpy as np
import pytest
import skrf

import mwcal
from mwcal.compare import compare
from mwcal.measurement.facts import Reference
from mwcal.measurement.network import as_measurement, to_network
from mwcal.models import Chain
from mwcal.networks.build import make_network
from tests.facts import absent_parameters, has_phase, is_modal, is_simulated

F = np.linspace(9e9, 10e9, 10)


@pytest.fixture
def forward(put):
    """S11 and S21 alone."""
    rows = "".join(f"{f},0.3,0.1,0.8,0\n" for f in F)
    with pytest.warns(mwcal.MwcalWarning, match="no S12 S22"):
        return mwcal.read(put("dut.csv", f"frequency_hz,S11 re,S11 im,S21 re,S21 im\n{rows}"))


@pytest.fixture
def adapter():
    """Coax at port 1 and waveguide at port 2."""
    junction = make_network(F, np.tile([[0.1, 0.9], [0.9, 0.2]], (len(F), 1, 1)))
    parts = [mwcal.load_model("airline-7mm"), junction, mwcal.load_model("wr90-line")]
    return Chain(parts=parts).network(F)


def test_a_flipped_sweep_is_judged_on_what_was_measured(forward):
    assert absent_parameters(forward.flipped()) == ["S11", "S21"]
    found = compare(make_network(F, np.zeros((10, 2, 2))), forward.flipped(), limit=1e-6)
    assert found.agrees is False
    assert list(found.parameters) == ["S12", "S22"]


@pytest.mark.parametrize(
    "take", [lambda n: n.s11, lambda n: n.subnetwork([0]), lambda n: n[2:].s11]
)
def test_the_measured_reflection_serves_alone(forward, take):
    found = compare(make_network(F, np.zeros(10)), take(forward), limit=1)
    assert found.parameters["S11"].error == pytest.approx(abs(0.3 + 0.1j))


@pytest.mark.parametrize(
    "take", [lambda n: n.s22, lambda n: n.subnetwork([1]), lambda n: n[2:].s22]
)
def test_the_absent_reflection_is_no_perfect_match(forward, take):
    with pytest.raises(mwcal.InputError, match="no S-parameter in common"):
        compare(make_network(F, np.zeros(10)), take(forward), limit=1)


def test_a_gap_that_the_user_fills_is_no_longer_one(forward):
    forward.s[:, 0, 1] = forward.s[:, 1, 0]
    assert absent_parameters(forward) == ["S22"]


def test_the_true_zeros_of_an_ideal_part_stay_beside_a_gap(put):
    rows = "".join(f"{f},-1,0,0,0,0,0\n" for f in F)
    path = put("short.csv", f"frequency_hz,S11 re,S11 im,S21 re,S21 im,S12 re,S12 im\n{rows}")
    with pytest.warns(mwcal.MwcalWarning, match="no S22"):
        short = mwcal.read(path)
    assert absent_parameters(short) == ["S22"]
    assert absent_parameters(short.flipped()) == ["S11"]


def test_waveguide_data_stay_so_through_scikit_rf():
    line = mwcal.load_model("wr90-line").network(F)
    for network in (line.s11, line**line, line[2:], line["9-9.5ghz"], line.subnetwork([1])):
        assert is_modal(network)
        assert is_simulated(network)


def test_a_slice_of_magnitudes_has_no_phase(put, tmp_path):
    sliced = mwcal.read(put("m.csv", "frequency_ghz,S11 dB\n8,-10\n10,-12\n13,-11\n"))[1:]
    assert not has_phase(sliced)
    sliced.write_touchstone(str(tmp_path / "m.s1p"))
    assert not has_phase(mwcal.read(tmp_path / "m.s1p"))


def test_emptying_the_comments_takes_the_marks_off():
    line = mwcal.load_model("wr90-line").network(F)
    line.comments = ""
    assert not is_modal(line)
    assert not is_simulated(line)


def test_each_port_keeps_its_own_reference(adapter, tmp_path):
    assert as_measurement(adapter).facts.references == (Reference.OHMS, Reference.MODE)
    assert not is_modal(adapter.s11)
    mwcal.write(adapter, tmp_path / "a.s2p")
    skrf.Network(str(tmp_path / "a.s2p")).flipped().write_touchstone(str(tmp_path / "b.s2p"))
    for flipped in (adapter.flipped(), adapter[3:].flipped(), mwcal.read(tmp_path / "b.s2p")):
        assert as_measurement(flipped).facts.references == (Reference.MODE, Reference.OHMS)


def test_mixed_modes_follow_their_ports(put):
    path = put(
        "pair.ts",
        "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 2\n[Mixed-Mode Order] D1,2 C1,2\n[Network Data]\n"
        "1 0.1 0 0 0 0 0 0.2 0\n2 0.1 0 0 0 0 0 0.2 0\n[End]\n",
    )
    with pytest.warns(mwcal.MwcalWarning, match="mixed-mode"):
        pair = mwcal.read(path)
    assert as_measurement(pair[1:]).facts.mixed_modes == ("D1,2", "C1,2")
    assert as_measurement(pair.flipped()).facts.mixed_modes == ("C1,2", "D1,2")
    assert as_measurement(pair.subnetwork([1])).facts.mixed_modes == ("C1,2",)


def test_a_port_that_was_renamed_is_never_taken_for_ohms(adapter):
    adapter.port_names = ["in", "out"]
    assert as_measurement(adapter).facts.references == (Reference.MODE, Reference.MODE)


def test_marks_do_not_pile_up_in_a_file(adapter, tmp_path):
    mwcal.write(adapter, tmp_path / "a.s2p")
    mwcal.write(mwcal.read(tmp_path / "a.s2p"), tmp_path / "b.s2p")
    assert (tmp_path / "a.s2p").read_text() == (tmp_path / "b.s2p").read_text()


@pytest.mark.parametrize(
    ("ending", "resaved"),
    [
        (".s2p", lambda text: text.replace(" ", "\xa0")),
        (".s2p", lambda text: text.replace(" ", "\t")),
        (".csv", lambda text: text.replace("\n", ",,\n").replace(",", ";")),
    ],
    ids=["no-break spaces", "tabs", "spreadsheet"],
)
def test_marks_survive_an_editor(adapter, ending, resaved, tmp_path):
    data = as_measurement(adapter).without([(1, 0), (0, 1), (1, 1)])
    mwcal.write(to_network(data), path := tmp_path / f"a{ending}")
    path.write_text(resaved(path.read_text("utf-8")), "utf-8")
    assert as_measurement(mwcal.read(path)).facts == data.facts


def test_a_measurement_cannot_be_changed(forward):
    data = as_measurement(forward)
    forward.s[:] = 0
    assert data.s.value[0, 1, 0] == 0.8
    for array in (data.s.value, data.frequency, data.z0):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        data.facts.has_phase = False
