"""Crystals at the Γ point: their energies, forces, files and warnings."""

import json
import re

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk, make_supercell
from ase.optimize import BFGS

import hfcore
from command_line import refusal, succeeds
from conftest import BENCHMARK_DATA
from hfcore._model import ewald
from hfcore.ase import HFCore

EMINUS = json.loads((BENCHMARK_DATA / "crystals.json").read_text())
SILICON = bulk("Si", a=5.431, cubic=True)
CRYSTAL = ("--engine", "uniform", "--periodic", "--ecp", "gth", "--method", "lda")

pytestmark = pytest.mark.filterwarnings("ignore:only the Gamma point")


def gth(atoms, method="lda", precision=1e-5, spacing=0.9, **settings):
    engine = hfcore.Uniform(spacing, periodic=True)
    return hfcore.solve(
        hfcore.Molecule.from_ase(atoms), method, precision, engine=engine, ecp="gth", **settings
    )


def shaken(atoms):
    atoms = atoms.copy()
    atoms.rattle(0.03, seed=1)
    return atoms


@pytest.mark.parametrize(("name", "method"), [("silicon", "lda"), ("silicon", "pbe"), ("diamond", "pbe")])
def test_a_cube_agrees_with_eminus_wherever_it_lies(name, method):
    atoms = SILICON.copy() if name == "silicon" else bulk("C", a=3.567, cubic=True)
    result = gth(atoms, method, 8e-4, None)
    assert 0 < result.energy - EMINUS[f"{name} {method}"] < result.error_estimate < 8e-4
    spacing = result.discretisation.spacing[0]
    atoms.positions += spacing / 2 * ase.units.Bohr
    assert abs(gth(atoms, method, 8e-4, spacing).energy - result.energy) < result.error_estimate


def test_ewalds_forces_are_the_slope_of_its_energy():
    random = np.random.default_rng(0)
    cell = np.diag([5.0, 7.0, 12.0]) @ np.linalg.qr(random.normal(size=(3, 3))).Q
    charges, positions, move = (
        random.uniform(1, 4, 5),
        random.uniform(-9, 9, (5, 3)),
        1e-5 * random.normal(size=(5, 3)),
    )
    up, down = (ewald.energy(charges, positions + step, cell) for step in (move, -move))
    assert np.vdot(ewald.forces(charges, positions, cell), move) == pytest.approx((down - up) / 2, rel=1e-6)


@pytest.mark.parametrize("method", ["lda", "pbe-d3bj"])
def test_forces_in_a_turned_cell_are_the_slope_of_the_energy(method):
    atoms = shaken(SILICON)
    straight = gth(atoms, method, 1e-6, 0.7)
    atoms.rotate(37, (1, 2, 3), rotate_cell=True)
    result, move = gth(atoms, method, 1e-6, 0.7, forces=True), np.random.default_rng(0).normal(size=(8, 3))
    assert result.energy == pytest.approx(straight.energy, abs=1e-6)
    assert result.density(result.molecule.coordinates) == pytest.approx(
        straight.density(straight.molecule.coordinates), abs=1e-4
    )
    move, energies = (move - move.mean(axis=0)) / np.linalg.norm(move), []
    for step in (0.01, -0.01):
        moved = Atoms(
            atoms.symbols, atoms.positions + step * move * ase.units.Bohr, cell=atoms.cell, pbc=True
        )
        energies.append(gth(moved, method, 1e-8, 0.7, guess=result).energy)
    assert np.vdot(result.forces, move) == pytest.approx((energies[1] - energies[0]) / 0.02, abs=1e-5)


def test_ase_relaxes_a_crystal_to_the_energy_of_the_perfect_one(tmp_path):
    perfect = bulk("C", a=3.567, cubic=True)
    atoms = shaken(perfect)
    atoms.calc = HFCore(method="lda", ecp="gth", engine=hfcore.Uniform(0.45, periodic=True), precision=1e-3)
    assert BFGS(atoms, trajectory=str(tmp_path / "a.traj"), logfile=None).run(0.03, 20)
    assert atoms.calc.result.energy == pytest.approx(gth(perfect, spacing=0.45).energy, abs=2e-4)  # from 2e-2
    with pytest.raises(hfcore.InputError, match="all three axes"):
        Atoms("He", cell=[3, 3, 3], pbc=[1, 1, 0], calculator=HFCore(ecp="gth")).get_potential_energy()


def test_periodic_atoms_need_no_engine():
    atoms = Atoms(SILICON, calculator=HFCore(method="lda", ecp="gth", precision=1e-2))
    assert atoms.get_potential_energy() / ase.units.Hartree == pytest.approx(EMINUS["silicon lda"], abs=1e-2)


@pytest.mark.parametrize("name", ["si.cif", "POSCAR", "si.extxyz"])
def test_each_file_gives_the_crystal(name, tmp_path):
    ase.io.write(tmp_path / name, SILICON)
    process = succeeds("run", tmp_path / name, *CRYSTAL, "--precision", 1e-2)
    assert float(re.search(r"Energy +(\S+)", process.stdout)[1]) == pytest.approx(
        EMINUS["silicon lda"], abs=1e-2
    )
    assert "the Gamma point only" in process.stdout
    assert process.stderr.count("warning") == process.stderr.count("this cell is too small") == 1


def test_optimize_keeps_the_cell(tmp_path):
    ase.io.write(tmp_path / "si.cif", shaken(SILICON))
    succeeds(
        "optimize", tmp_path / "si.cif", *CRYSTAL, "--spacing", 1, "--max-force", 0.02, "--precision", 1e-2
    )
    assert ase.io.read(tmp_path / "si.optimized.xyz").cell[:] == pytest.approx(SILICON.cell[:])


@pytest.mark.parametrize(("primitive", "count"), [(bulk("Si"), 4), (bulk("Fe"), 2), (bulk("Mg"), 4)])
def test_a_skew_cell_is_refused_with_its_smallest_orthorhombic_supercell(primitive, count, tmp_path):
    ase.io.write(tmp_path / "a.cif", primitive)
    message = refusal("run", tmp_path / "a.cif", *CRYSTAL)
    supercell = make_supercell(
        ase.io.read(tmp_path / "a.cif"), json.loads(re.search(r"\[\[.*\]\]", message)[0])
    )
    assert f"has {count} atoms" in message
    assert (len(supercell), supercell.cell.angles()) == (count, pytest.approx([90] * 3))


def test_a_metal_is_warned_of_and_a_molecule_in_a_wide_cell_is_not():
    with pytest.warns(UserWarning, match="no gap"):
        gth(bulk("Al", cubic=True), precision=1e-3)
    assert gth(Atoms("Ar", cell=[8, 8, 8], pbc=True)).notices == ()
    # 0.43 eV, from Γ to X
    assert gth(SILICON, spacing=0.6, virtuals=1).gap == pytest.approx(0.016, abs=0.003)


def test_a_crystal_that_runs_as_a_molecule_is_warned_of():
    with pytest.warns(UserWarning, match="its cell is ignored.*isolated molecule"):
        hfcore.solve(hfcore.Molecule.from_ase(Atoms("He", cell=[4, 4, 4], pbc=True)), precision=1e-2)


def test_a_cell_has_all_but_three_modes_and_no_gas():
    atoms = Atoms("Cl2", [[0, 0, 0], [0.6, 0.9, 1.68]], cell=[5, 5, 6], pbc=True)
    engine, molecule = hfcore.Uniform(0.6, periodic=True), hfcore.Molecule.from_ase(atoms)
    with pytest.warns(UserWarning, match="not stationary"):
        found = hfcore.frequencies(molecule, "lda", engine=engine, ecp="gth")
    assert (len(found.frequencies), found.intensities, found.thermochemistry) == (3, None, None)
    assert found.frequencies[-1] == pytest.approx(560, rel=0.1)  # the measured stretch
