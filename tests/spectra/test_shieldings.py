"""Shieldings and magnetisabilities, against published values and their own gauge invariance."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hfcore
from command_line import refusal, succeeds
from conftest import BENCHMARK_DATA
from hfcore._engines.tensor.response import magnetic_field
from molecules import diatomic

ENTRIES = json.loads((BENCHMARK_DATA / "response-references.json").read_text(encoding="utf-8"))


def turned_and_far(name, feature):
    (entry,) = (own for own in ENTRIES if (own["name"], own["feature"]) == (name, feature))
    positions = Rotation.random(random_state=1).apply(entry["coordinates_bohr"]) + 100
    return entry, hfcore.solve(
        hfcore.Molecule(entry["symbols"], positions, "bohr"), entry["method"], nmr=True
    )


@pytest.mark.parametrize("name", ["he", "h2o"])
def test_shieldings(name):
    entry, result = turned_and_far(name, "nmr")
    rows = zip(
        entry["symbols"],
        entry["isotropic_shielding_ppm"],
        entry["uncertainty_ppm"],
        result.shieldings,
        strict=True,
    )
    for symbol, expected, uncertainty, found in rows:
        assert abs(found.isotropic - expected) - uncertainty < found.error < (0.02 if symbol == "H" else 0.3)


def test_waters_magnetisability():
    entry, result = turned_and_far("h2o", "magnetisability")
    assert abs(result.magnetisability - entry["magnetisability_au"]) < result.magnetisability_error < 6e-3


@pytest.mark.parametrize("method", ["cam-b3lyp", "tpss"])
def test_the_gauge_origins_do_not_matter(method, monkeypatch):
    found = []
    for atomic in (0, np.inf):  # each orbital's own centre, and then lithium for both
        monkeypatch.setattr(magnetic_field, "ATOMIC", atomic)
        found.append(hfcore.solve(diatomic("Li", "H", 1.6), method, 1e-3, nmr=True))
    for own, other in zip(found[0].shieldings, found[1].shieldings, strict=True):
        np.testing.assert_allclose(own.tensor, other.tensor, atol=own.error + other.error)
    assert found[0].magnetisability == pytest.approx(found[1].magnetisability, rel=1e-3)


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (
        ("h2", "2\n\nH 0 0 0\nH 0 0 0.74"),
        ("heh", "2\ncharge=1\nHe 0 0 0\nH 0 0 0.8"),
        ("xe", "1\n\nXe 0 0 0"),
    ):
        (tmp_path / f"{name}.xyz").write_text(text)
    assert (
        "Magnetisability"
        in succeeds("run", "h2.xyz", "--nmr", "--precision=1e-3", "--solvent=water", "--save=h2.chk").stdout
    )
    succeeds("plot", "h2.chk", "nmr")
    summary = json.loads(
        succeeds("run", "heh.xyz", "--precision=1e-3", "--shifts-against=h2.chk", "--json").stdout
    )
    zero = np.mean([own.isotropic for own in hfcore.load("h2.chk").shieldings])
    assert summary["shifts"] == [None, pytest.approx(zero - summary["shieldings"][1]["isotropic"])]
    assert "the method hf" in refusal("run", "heh.xyz", "--method=pbe", "--shifts-against=h2.chk")
    assert "closed shell" in refusal("run", "h2.xyz", "--nmr", "--charge=1")
    assert "core potential" in refusal("run", "xe.xyz", "--nmr")
