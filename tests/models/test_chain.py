import numpy as np
import pytest

from mwcal import InputError, MwcalWarning, load_model
from mwcal.models import Chain
from mwcal.models.coax import Circle, Coax
from mwcal.models.waveguide import Rectangle, Waveguide
from mwcal.networks.build import make_network
from tests.facts import is_modal

F = np.linspace(10e9, 12e9, 101)


def guide(name, length=0.01, **keys):
    return Waveguide(sections=[Rectangle(guide=name, length=length)], **keys)


def line(length, **keys):
    return Coax(inner=Circle(radius=1e-3), outer=Circle(radius=3e-3), length=length, **keys)


def random_two_port(seed, z0=50):
    s = np.random.default_rng(seed).normal(0, 0.3, (len(F), 2, 2, 2)).view(complex)[..., 0]
    return make_network(F, s, z0)


def test_a_chain_equals_scikit_rfs_cascade_across_references_and_flips():
    first, second = random_two_port(1), random_two_port(2, 75)
    chain = Chain(parts=[first, line(0.02), second], flipped=[2])
    expected = first ** line(0.02).network(F) ** second.flipped()
    assert np.allclose(chain.network().s, expected.s)
    assert np.allclose(chain.network().z0, [50, 75])


def test_the_reference_of_an_inner_part_does_not_matter():
    split = Chain(parts=[line(0.01), line(0.02, reference=20, termination="short")])
    assert np.allclose(split.network(F).s, line(0.03, termination="short").network(F).s)


def test_waveguide_joins_a_measured_file_without_renormalising():
    measured = random_two_port(3, z0=377)
    result = Chain(parts=[guide("WR-90", 0), measured]).network(F)
    assert np.allclose(result.s, measured.s)
    assert is_modal(result)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([guide("WR-90"), guide("WR-75")], r"parts\.1.*19\.05 mm.*22\.86 mm"),
        ([guide("WR-90"), line(0.01)], "TEM line"),
        ([guide("WR-90", termination="short"), guide("WR-90")], r"parts\.0.*1-port"),
    ],
)
def test_parts_that_do_not_mate_are_refused(parts, cause):
    with pytest.raises(InputError, match=cause):
        Chain(parts=parts).network(F)


def test_a_file_on_another_grid_is_interpolated_aloud():
    with pytest.warns(MwcalWarning, match="interpolated"):
        result = Chain(parts=[line(0.01).network(F), line(0.02)]).simulate(F[:-1] + 1e7)
    assert abs(result.network.s - line(0.03).network(F[:-1] + 1e7).s).max() < result.error_estimate


def test_a_flipped_mode_converter_equals_the_same_part_described_from_its_other_end():
    converter = load_model("chiral-insert").with_values({"ports": [1, 4]})
    turned = Chain(parts=[converter], flipped=[0]).network([30e9])
    assert np.allclose(
        turned.s, converter.with_values({"ports": [2, 3]}).network([30e9]).s, 0, 1e-6
    )
