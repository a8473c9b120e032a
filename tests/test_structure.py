"""The rules of docs/developing.md that import-linter cannot express."""

import ast
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np
import pytest

import mwcal
from mwcal.calibration.error_models.one_port import OnePortTerms
from mwcal.calibration.methods import catalogue
from mwcal.calibration.methods.method import Method
from mwcal.calibration.setup import REFLECT
from mwcal.descriptions import instruments as instrument_descriptions
from mwcal.instruments import Reflectometer, kinds
from mwcal.instruments.kind import InstrumentKind, sweep_file
from mwcal.models import Model
from mwcal.networks.three_term import ThreeTerms

PACKAGE = Path(mwcal.__file__).parent


def nodes(within="", outside=()):
    """Each node of the source, with its file."""
    for path in sorted((PACKAGE / within).rglob("*.py")):
        if not (name := path.relative_to(PACKAGE).as_posix()).startswith(tuple(outside)):
            yield from ((name, node) for node in ast.walk(ast.parse(path.read_text("utf-8"))))


def folder_of(thing):
    return type(thing).__module__.removeprefix("mwcal.").rpartition(".")[0].replace(".", "/") + "/"


def test_only_the_measurement_package_reads_or_writes_a_networks_comments():
    marks = ("Not measured", "Magnitudes only:", "Simulated data,", "Do not renormalise")
    holders = set()
    for name, node in nodes(outside=["measurement/"]):
        if isinstance(node, ast.Attribute) and node.attr in ("comments", "port_names"):
            holders.add(ast.unparse(node.value))
        if isinstance(node, ast.Constant):
            assert not any(mark in str(node.value) for mark in marks), name
    # Readers collect a file's comments, and `info` shows them. None of these is a Network.
    assert holders <= {"block", "blocks[-1]", "found", "info", "package", "records", "table"}


def test_nothing_outside_its_folder_tests_for_a_method_or_an_instrument():
    owners = {x.name: folder_of(x) for x in (*catalogue.METHODS, *kinds.KINDS)}
    owners |= {"skrf:": owners["skrf:NAME"]}
    owners |= {type(x).__name__: folder_of(x) for x in catalogue.METHODS}
    for kind in kinds.KINDS:
        owners |= {x.__name__: folder_of(kind) for x in (kind.instrument, *kind.presentations)}
    found = []
    for name, node in nodes():
        asks = isinstance(node, ast.Compare | ast.MatchValue | ast.MatchClass) or (
            isinstance(node, ast.Call)
            and ast.unparse(node.func).endswith(("isinstance", "startswith"))
        )
        for part in ast.walk(node) if asks else ():
            word = getattr(part, "id", None) or getattr(part, "value", None)
            if isinstance(word, str) and not name.startswith(owners.get(word, "")):
                found.append((name, word))
    assert not found


def test_compare_uses_no_private_member_of_a_model():
    private = {name for name in vars(Model) if name.startswith("_") and not name.endswith("__")}
    assert "_solve" in private
    used = {node.attr for _, node in nodes("compare") if isinstance(node, ast.Attribute)}
    assert not used & private


class Response(Method):
    """One reflection gives the tracking."""

    name, roles, keys = "response", (REFLECT,), ("port",)

    def role_of(self, definition):
        return REFLECT

    def check_standards(self, setup):
        pass

    def reflections(self, setup):
        return []

    def solve(self, setup, x):
        tracking = x["raw/0"] / x["defined/0"]
        return OnePortTerms(ThreeTerms(0 * tracking, 0 * tracking, tracking))

    def from_terms(self, setup, terms, propagation):
        return OnePortTerms.from_named(terms)


def test_a_new_method_is_a_class_and_a_line_in_the_list(monkeypatch, put, cli):
    monkeypatch.setattr(catalogue, "METHODS", (*catalogue.METHODS, Response()))
    put("short.s1p", "# GHz S RI R 50\n1 0 -0.5\n2 -0.5 0\n")
    put("dut.s1p", "# GHz S RI R 50\n1 0 0.1\n2 0.1 0\n")
    standard = '{ measured = "short.s1p", definition = "short", uncertainty = 0.01 }'
    put("cal.toml", f'method = "response"\nstandards = [{standard}]')
    cli("calibrate", "cal.toml", "-o", "lab.mwcal")
    job = put("job.toml", 'calibration = "lab.mwcal"\ndevices = [{ measured = "dut.s1p" }]')
    cli("run", job, "-o", "out")
    found = mwcal.read_uncertain("out/dut.s1p").s
    assert np.allclose(found.value, 0.2)
    assert np.allclose(found.deviation, 0.2 * 0.01 * np.sqrt(2))


class Bridge(Reflectometer):
    kind: Literal["bridge"] = "bridge"


class BridgeKind(InstrumentKind):
    instrument: ClassVar = Bridge

    def predict(self, instrument, request):
        return sweep_file(instrument.predict(request.device), request.output)

    def reduce(self, instrument, files):
        return instrument.reduce(files.sweeps())


def test_a_new_instrument_is_a_class_and_a_line_in_the_list(monkeypatch, put, cli):
    for module in (kinds, instrument_descriptions):
        monkeypatch.setattr(module, "KINDS", (BridgeKind(), *kinds.KINDS))
    put("dut.s1p", "# GHz S RI R 50\n1 0 0.1\n2 0.1 0\n")
    cli("predict", "dut.s1p", "--instrument", put("b.toml", 'kind = "bridge"'), "-o", "raw.s1p")
    cli("reduce", "b.toml", "raw.s1p", "-o", "out.s1p", "--plot", "out.png")
    assert mwcal.read("out.s1p").s.ravel() == pytest.approx([0.1j, 0.1])
