"""Whole runs in a solvent."""

import json

import numpy as np
import pytest

import hfcore
from command_line import refusal, succeeds
from conftest import BENCHMARK_DATA
from hfcore._model.elements import ANGSTROM, KCAL_PER_MOLE
from molecules import BOND, atom, diatomic

FLUORIDE = diatomic("H", "F", 0.92)


@pytest.mark.parametrize("model", ["cpcm", "iefpcm"])
def test_borns_ion(model):
    result = hfcore.solve(atom("Li", charge=1), solvent=4, solvent_model=model)
    assert result.energy_parts["reaction_field"] == pytest.approx(
        -0.75 / (2 * 1.2 * 1.82 * ANGSTROM), abs=1e-6
    )
    assert result.to_dict()["solvent"] == {"name": None, "model": model, "permittivity": 4}


@pytest.mark.parametrize("case", ["smd water", "iefpcm water", "cpcm water", "smd chloroform"])
def test_waters_solvation_energy_is_pyscfs(case):
    molecule, (model, name) = hfcore.Molecule.read(BENCHMARK_DATA / "molecules" / "water.xyz"), case.split()
    gas = hfcore.solve(molecule, precision=3e-5)
    solvated = hfcore.solve(molecule, precision=3e-5, solvent=name, solvent_model=model, guess=gas)
    expected = json.loads((BENCHMARK_DATA / "solvents.json").read_text())["water"][case]
    assert KCAL_PER_MOLE * (solvated.energy - gas.energy) == pytest.approx(expected, abs=0.1)
    assert ("cavity" in solvated.energy_parts) == (model == "smd")


@pytest.mark.parametrize(
    ("method", "state", "solvent"),
    [
        ("lda", {"charge": -1}, "water"),
        ("rohf", {}, "toluene"),
        ("b3lyp", {"charge": 1, "multiplicity": 3}, 30),
    ],
)
def test_forces_are_differences_of_the_energy(method, state, solvent):
    def at(length, **options):
        return hfcore.solve(
            diatomic("O", "H", length, **state), method, solvent=solvent, stability="off", **options
        )

    middle = at(1.0, forces=True)
    up, down = (at(1.0 + step / ANGSTROM, precision=3e-6, guess=middle).energy for step in (0.01, -0.01))
    np.testing.assert_allclose(middle.forces[1], (down - up) / 0.02 * BOND, atol=1e-4)


def test_the_polarisability_is_the_dipoles_derivative():
    found = hfcore.solve(FLUORIDE, "lda", 1e-3, solvent="water", polarisability=True)
    up, down = (
        hfcore.solve(FLUORIDE, "lda", 1e-5, solvent="water", field=s * BOND).dipole for s in (4e-3, -4e-3)
    )
    np.testing.assert_allclose(found.polarisability @ BOND, (up - down) / 8e-3, rtol=1e-2)


def test_a_frequency_is_the_forces_derivative():
    found = hfcore.optimize(FLUORIDE, "lda", 1e-4, solvent="water", frequencies=True)
    length = np.linalg.norm(np.diff(found.molecule.coordinates, axis=0))
    up, down = (
        hfcore.solve(
            diatomic("H", "F", (length + step) / ANGSTROM), "lda", solvent="water", force_precision=3e-5
        ).forces
        for step in (0.02, -0.02)
    )
    assert np.trace(found.vibrations.hessian[3:, 3:]) == pytest.approx((down - up)[1] @ BOND / 0.04, rel=1e-2)


def test_a_restart_takes_the_new_solvent_and_a_checkpoint_keeps_its_own(tmp_path):
    water = hfcore.solve(FLUORIDE, precision=1e-3, solvent="water", save=tmp_path / "hf.chk")
    stored = hfcore.load(tmp_path / "hf.chk")
    assert stored.to_dict()["solvent"]["name"] == "water"
    fresh = hfcore.solve(FLUORIDE, precision=1e-3, solvent="water", forces=True)
    np.testing.assert_allclose(stored.forces, fresh.forces, atol=5e-4)
    for solvent in (None, "hexane"):
        restarted, fresh = (
            hfcore.solve(FLUORIDE, precision=1e-3, solvent=solvent, guess=g) for g in (stored, None)
        )
        assert restarted.energy == pytest.approx(fresh.energy, abs=5e-4)
        assert restarted.energy > water.energy + 3e-3


def test_bare_nuclei_polarise_a_solvent_too():
    ion = atom("He", charge=1)
    result = hfcore.solve(ion, "bare", solvent=1e12)
    assert result.energy == pytest.approx(-2 - 0.5 / (1.2 * 1.4 * ANGSTROM), abs=1e-4)


def test_the_command_line(water_file, tmp_path):
    report = succeeds("run", water_file, "--precision", "1e-2", "--solvent", "MeCN").stdout
    assert "acetonitrile, SMD, permittivity 35.688" in report
    assert "Marenich" in report
    assert "acetonitrile" in refusal("run", water_file, "--solvent", "acetonitril")
    assert "no solvent" in refusal(
        "run", water_file, "--solvent", "water", "--engine", "uniform", "--spacing", "0.4", "--box", "9"
    )
    (iron := tmp_path / "iron.xyz").write_text("1\n\nFe 0 0 0\n")
    assert "Fe has no van der Waals radius" in refusal("run", iron, "--solvent", "20")
