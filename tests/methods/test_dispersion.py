"""D3 and D4: their names, their parameters, and their way into a result."""

import json
import sys
from importlib import resources

import numpy as np
import pytest

import hfcore
from command_line import refusal, succeeds
from conftest import BENCHMARK_DATA
from hfcore._model import dispersion
from hfcore._model.methods import Method
from molecules import APART, diatomic

ENTRIES = json.loads((BENCHMARK_DATA / "functionals.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "entry", [e for e in ENTRIES if e["feature"] == "dispersion"], ids=lambda e: e["name"]
)
def test_the_packages_own_values(entry):
    model = Method.named(entry["method"]).dispersion
    energy, _ = model(np.array(entry["numbers"]), np.array(entry["coordinates_bohr"]), entry["charge"], None)
    assert energy == pytest.approx(entry["dispersion_energy_hartree"], abs=entry["uncertainty_hartree"])


@pytest.mark.parametrize(
    ("typed", "name", "parameters", "functional"),
    [
        ("B3LYP-D3(BJ)", "b3lyp-d3bj", "b3lyp", "hyb_gga_xc_b3lyp"),
        ("b3lyp gd3bj", "b3lyp-d3bj", "b3lyp", "hyb_gga_xc_b3lyp"),
        ("PBE0-D3-BJ", "pbe0-d3bj", "pbe0", "hyb_gga_xc_pbeh"),
        ("M06-2X-D3(0)", "m06-2x-d3", "m062x", "hyb_mgga_x_m06_2x"),
        ("blyp+d3zero", "blyp-d3", "blyp", "gga_x_b88"),
        ("r²SCAN–D4", "r2scan-d4", "r2scan", "mgga_x_r2scan"),
        ("gga_x_pbe+gga_c_pbe-d4", "gga_x_pbe+gga_c_pbe-d4", "pbe", "gga_x_pbe"),
        ("ωB97X-D3", "wb97x-d3", "wb97x", "hyb_gga_xc_wb97x_d3"),
        ("ωB97X-D3(BJ)", "wb97x-d3bj", "wb97x", "hyb_gga_xc_wb97x_v"),
        ("ωB97M-D4", "wb97m-d4", "wb97m", "hyb_mgga_xc_wb97m_v"),
        ("B97-D3(BJ)", "b97-d3bj", "b97d", "gga_xc_b97_d"),
    ],
)
def test_spellings(typed, name, parameters, functional):
    method = Method.named(typed)
    found = method.name, method.dispersion.parameters, method.functionals[0].name, method.vv10
    assert found == (name, parameters, functional, None)
    assert Method.named(method.name) == method


@pytest.mark.parametrize("model", dispersion.MODELS)
def test_each_name_gets_the_parameters_that_the_package_lists_under_it(model):
    """The packages' look-up has aliases, and their table has none."""
    tomllib = pytest.importorskip("tomllib")
    package, kind = f"dft{model[:2]}", {"d3": "zero", "d3bj": "bj", "d4": "bj-eeq-atm"}[model]
    table = tomllib.loads((resources.files(package) / "parameters.toml").read_text())["parameter"]
    module = pytest.importorskip(f"{package}.interface")
    damping = getattr(
        module, {"d3": "ZeroDampingParam", "d3bj": "RationalDampingParam", "d4": "DampingParam"}[model]
    )
    listed_as = {"bp86": "bp", "b97-1": "b97_1", "b97-2": "b97_2"} | (
        {"b3pw91": "b3pw"} if model == "d4" else {}
    )
    for name in [*dispersion._PARAMETERS, "wb97x", "wb97m", "b97m", "b97"]:
        key = dispersion._PARAMETERS.get(name, "b97d" if name == "b97" else name)
        entry = table.get(listed_as.get(key, key), {}).get(model[:2], {}).get(kind)
        if entry is None:
            with pytest.raises(hfcore.InputError):
                Method.named(f"{name}-{model}")
            continue
        values = {k: v for k, v in entry.items() if k != "doi"} | {"s9": float(model == "d4")}
        expected = module.DispersionModel(APART.numbers, APART.coordinates).get_dispersion(
            damping(**values), False
        )
        found, _ = Method.named(f"{name}-{model}").dispersion(APART.numbers, APART.coordinates, 0, None)
        assert found == pytest.approx(expected["energy"], rel=1e-9), name


def test_d4_adds_to_the_energy_and_the_forces_and_knows_the_charge():
    from dftd4.interface import DampingParam, DispersionModel

    ion = diatomic("Li", "He", 2.0, charge=1)
    plain, corrected = (hfcore.solve(ion, name, 1e-3, forces=True) for name in ("hf", "hf-d4"))
    expected = DispersionModel(ion.numbers, ion.coordinates, 1).get_dispersion(
        DampingParam(method="hf"), True
    )
    assert corrected.energy_parts["dispersion"] == pytest.approx(expected["energy"], rel=1e-12)
    assert corrected.energy - plain.energy == pytest.approx(expected["energy"], abs=1e-8)
    np.testing.assert_allclose(plain.forces - corrected.forces, expected["gradient"], atol=1e-7)


def test_in_a_periodic_cell_d3_counts_the_images():
    from dftd3.interface import DispersionModel, RationalDampingParam

    helium = hfcore.Molecule(["He"], [[0, 0, 0]])
    result = hfcore.solve(helium, "r2scan-d3bj", 1e-3, engine=hfcore.Uniform(0.5, (5, 5, 6), periodic=True))
    crystal = DispersionModel(helium.numbers, helium.coordinates, np.diag([5.0, 5, 6]), np.ones(3, bool))
    expected = crystal.get_dispersion(RationalDampingParam(method="r2scan", atm=False), False)["energy"]
    assert result.energy_parts["dispersion"] == pytest.approx(expected, rel=1e-10)
    assert expected < -1e-5


def test_the_command_line(tmp_path):
    (path := tmp_path / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.74\n")
    run = ("run", path, "--precision", 1e-2, "--save", tmp_path / "h2.chk", "--method")
    data = json.loads(succeeds(*run, "ROHF-D3(BJ)", "--json").stdout)
    assert data["dispersion"] == {"model": "d3bj", "parameters": "hf"}
    assert (
        hfcore.load(tmp_path / "h2.chk").energy_parts["dispersion"] == data["energy_parts"]["dispersion"] < 0
    )
    assert "no D4 parameters for lda" in refusal(*run, "lda-d4")


def test_a_missing_extra_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "dftd4", None)
    with pytest.raises(hfcore.InputError, match=r"pbe-d4 needs dftd4: .* pip install 'hfcore\[dispersion\]'"):
        hfcore.solve(APART, "pbe-d4", progress=pytest.fail)
