import numpy as np
import pytest

import mwcal
from mwcal.descriptions.paths import library

GUIDE = 'kind = "waveguide"\nsections = [{ guide = "WR-90", length = "10 +/- 0.1 mm" }]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GUIDE.replace("length", "lenght"), r"m\.toml: sections\.0: .*did you mean 'length'"),
        (GUIDE.replace('"10 +/- 0.1 mm"', "10"), r"sections\.0\.length: 10 has no unit"),
        (GUIDE.replace("10 +", "-10 +"), "at least 0"),
        (GUIDE.replace("waveguide", "wavegide"), "did you mean 'waveguide'"),
        (GUIDE + 'termination = "shorted"', "termination: should be 'short'"),
        (GUIDE + "frequency = [1e9]", "frequency: .* has no unit"),
        (GUIDE + 'frequency = { start = "2 GHz", stop = "1 GHz", points = 3 }', "above"),
        (GUIDE + "format_version = 99", "upgrade"),
        ('kind = "waveguide"', "'sections' is missing"),
        ('kind = "waveguide"\nlength = 3 mm', "line 2"),
        ('kind = "chain"\nparts = ["m.toml"]', "includes itself"),
        ('kind = "chain"\nparts = ["gone.s2p"]', r"parts\.0: .*gone\.s2p: no such file"),
    ],
)
def test_a_faulty_description_names_its_key_and_cause(put, text, message):
    with pytest.raises(mwcal.InputError, match=message):
        mwcal.load_model(put("m.toml", text))


def test_a_chain_finds_files_beside_it_and_survives_saving_elsewhere(put, tmp_path):
    f = np.linspace(9e9, 10e9, 11)
    line = mwcal.load_model(put("parts/line.toml", GUIDE))
    mwcal.write(line.network(f), tmp_path / "parts" / "line.s2p")
    text = """kind = "chain"
    parts = ['parts\\line.s2p', { file = "parts/line.toml", termination = "short" }]"""
    chain = mwcal.load_model(put("chain.toml", text))
    longer = chain.with_values({"parts.1.sections.0.length": 0.02})
    mwcal.save_model(longer, tmp_path / "elsewhere" / "saved.toml")
    saved = mwcal.load_model(tmp_path / "elsewhere" / "saved.toml")
    assert np.allclose(saved.network().s[:, 0, 0], -(line.network(f).s[:, 1, 0] ** 6))
    assert saved.quantities()["parts.1.sections.0.length"].uncertainty == pytest.approx(1e-4)


@pytest.mark.parametrize("name", sorted(path.stem for path in library("models").glob("*.toml")))
def test_every_ready_model_is_passive_and_survives_saving(name, tmp_path):
    model = mwcal.load_model(name)
    mwcal.save_model(model, tmp_path / "saved.toml")
    network = model.network()
    assert np.linalg.norm(network.s, 2, axis=(1, 2)).max() < 1 + 1e-6
    assert np.allclose(mwcal.load_model(tmp_path / "saved.toml").network().s, network.s, 0, 1e-7)
