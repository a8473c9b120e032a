import pickle

import numpy as np
import pytest
import skrf

import mwcal
from mwcal.models.waveguide import Rectangle, Waveguide
from mwcal.networks.build import is_modal, make_network


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_what_is_written_reads_back_exactly_here_and_in_scikit_rf(tmp_path, ports):
    rng = np.random.default_rng(ports)
    s = rng.normal(size=(7, ports, ports, 2)).view(complex)[..., 0]
    network = make_network(np.sort(rng.uniform(1e9, 9e9, 7)), s, 75)
    path = tmp_path / f"x.s{ports}p"
    mwcal.write(network, path)
    for back in (mwcal.read(path), skrf.Network(str(path))):
        assert np.array_equal(back.s, s)
        assert np.array_equal(back.f, network.f)
        assert np.all(back.z0 == 75)


def test_a_matched_wr90_line_reads_back_matched(tmp_path):
    line = Waveguide(sections=[Rectangle(guide="WR-90", length="30 mm")])
    mwcal.write(line.network(np.linspace(8.2e9, 12.4e9, 201)), tmp_path / "line.s2p")
    for back in (mwcal.read(tmp_path / "line.s2p"), skrf.Network(str(tmp_path / "line.s2p"))):
        assert abs(back.s[:, 0, 0]).max() < 1e-12
        assert np.allclose(abs(back.s[:, 1, 0]), 1)
        assert np.all(back.z0 == 50)
        assert is_modal(back)


def test_a_pickle_is_refused(tmp_path):
    (tmp_path / "x.s1p").write_bytes(pickle.dumps(make_network(np.ones(1), np.zeros(1))))
    with pytest.raises(mwcal.InputError, match=r"x\.s1p"):
        mwcal.read(tmp_path / "x.s1p")


def test_a_name_with_the_wrong_port_count_is_refused(tmp_path):
    with pytest.raises(mwcal.InputError, match=r"x\.s1p"):
        mwcal.write(make_network(np.ones(1), np.zeros(1)), tmp_path / "x.s2p")
    assert not list(tmp_path.iterdir())
