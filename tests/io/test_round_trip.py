import os
import pickle

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import mwcal
from mwcal import InputError
from mwcal.errors import collecting_warnings
from mwcal.models.waveguide import Rectangle, Waveguide
from mwcal.networks.build import make_network
from tests.facts import is_modal

COMMENTS = "Gamma 1 2\nPort Impedance 3 4\n# MHz Z DB\n[Version] 2.0\n=1+1; 85 µm\n1 2 3"


def random_network(seed, ports, reference):
    rng = np.random.default_rng(seed)
    points = rng.integers(1, 6)
    s = rng.normal(size=(points, ports, ports, 2)).view(complex)[..., 0]
    s *= 10.0 ** rng.integers(-9, 1, s.shape) * (rng.random(s.shape) > 0.1)
    z0 = {
        "same": 75,
        "per port": rng.uniform(1, 99, ports),
        "complex": rng.uniform(1, 99, (points, ports, 2)).view(complex)[..., 0],
    }[reference]
    network = make_network(np.sort(rng.uniform(1e6, 9e9, points)), s, z0, comments=COMMENTS)
    if reference == "complex":
        network.s_def = str(rng.choice(["power", "pseudo", "traveling"]))
    if ports == 2 and seed % 2:
        grid = skrf.Frequency.from_f(np.sort(rng.uniform(1e6, 9e9, 3)), unit="Hz")
        gamma = (
            0.1 * rng.normal(size=(3, 2)).view(complex)[:, 0] / (1 + 9 * (reference == "complex"))
        )
        network.set_noise_a(grid, rng.uniform(0.5, 3, 3), gamma, rng.uniform(5, 50, 3))
    return network


@pytest.mark.parametrize("ending", ["sNp", "ts", "csv", "tsv", "xlsx"])
@given(
    seed=st.integers(0, 999),
    ports=st.sampled_from([1, 2, 2, 2, 3, 5, 10]),
    reference=st.sampled_from(["same", "per port", "complex"]),
    form=st.sampled_from(["RI", "MA", "DB"]),
)
def test_what_is_written_reads_back(tmp_path_factory, ending, seed, ports, reference, form):
    network = random_network(seed, ports, reference)
    path = tmp_path_factory.mktemp("trip") / f"x.{ending.replace('N', str(ports))}"
    touchstone = ending in ("sNp", "ts")
    with collecting_warnings(pass_on=False) as notes:
        mwcal.write(network, path, form=form)
    assert bool(notes) == (touchstone and reference == "complex")
    with collecting_warnings(pass_on=False):
        ours = mwcal.read(path)
    assert ours.comments == COMMENTS
    for back in [ours, *([skrf.Network(str(path))] if touchstone else [])]:
        assert np.array_equal(back.f, network.f)
        assert np.allclose(back.s, network.s, 0 if form == "RI" else 1e-14, 2e-20 * (form == "DB"))
        assert np.array_equal(back.z0, network.z0)
        assert back.s_def == network.s_def
        assert back.noisy == network.noisy
        if network.noisy and (back is ours or reference != "complex"):
            assert np.array_equal(back.noise_freq.f, network.noise_freq.f)
            assert np.allclose(back.noise, network.noise, 1e-9, 0)


def test_a_long_file_keeps_its_rows_and_line_numbers(tmp_path):
    network = make_network(np.arange(1, 9001) * 1e6, np.exp(1j * np.arange(9000)))
    mwcal.write(network, tmp_path / "x.s1p")
    assert np.array_equal(mwcal.read(tmp_path / "x.s1p").s, network.s)
    with (tmp_path / "x.s1p").open("a") as file:
        file.write("1e10 0.5 x\n")
    with pytest.raises(InputError, match="line 9002"):
        mwcal.read(tmp_path / "x.s1p")


def test_a_matched_wr90_line_reads_back_matched(tmp_path):
    line = Waveguide(sections=[Rectangle(guide="WR-90", length="30 mm")])
    mwcal.write(line.network(np.linspace(8.2e9, 12.4e9, 201)), tmp_path / "line.s2p")
    for back in (mwcal.read(tmp_path / "line.s2p"), skrf.Network(str(tmp_path / "line.s2p"))):
        assert abs(back.s[:, 0, 0]).max() < 1e-12
        assert np.allclose(abs(back.s[:, 1, 0]), 1)
        assert np.all(back.z0 == 50)
        assert is_modal(back)


@pytest.mark.parametrize("name", ["x.s1p", "x.csv"])
@pytest.mark.parametrize("break_", ["\n", "\r", "\r\n", "\x0c", "\u2028"])
def test_a_line_break_in_a_comment_adds_no_row(tmp_path, name, break_):
    network = make_network(np.array([1e9]), np.zeros(1), comments=f"a\0b{break_}2e9 0.5 0")
    mwcal.write(network, tmp_path / name)
    back = mwcal.read(tmp_path / name)
    assert (len(back), back.comments) == (1, "a b\n2e9 0.5 0")


class Trap:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_is_refused_and_never_loaded(tmp_path, protocol):
    content = pickle.dumps(Trap(tmp_path / "sprung"), protocol)
    (tmp_path / "x.s1p").write_bytes(content)
    for reader in (mwcal.read, mwcal.read_uncertain, mwcal.load_model):
        with pytest.raises(InputError, match=r"x\.s1p"):
            reader(tmp_path / "x.s1p")
    assert not (tmp_path / "sprung").exists()
    pickle.loads(content)
    assert (tmp_path / "sprung").exists()


@pytest.mark.parametrize(("name", "value"), [("x.s2p", 0), ("x.png", 0), ("x.s1p", np.nan)])
def test_a_wrong_name_or_value_writes_nothing(tmp_path, name, value):
    with pytest.raises(InputError, match=r"\.s1p"):
        mwcal.write(make_network(np.ones(1), np.full(1, value)), tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("interruption", [KeyboardInterrupt, OSError])
def test_an_interrupted_write_leaves_the_old_file_whole(put, monkeypatch, interruption):
    path = put("x.s1p", "the old file")

    def interrupt(descriptor):
        raise interruption

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises((KeyboardInterrupt, InputError)):
        mwcal.write(make_network(np.ones(1), np.zeros(1)), path)
    assert path.read_text() == "the old file"
    assert list(path.parent.iterdir()) == [path]
