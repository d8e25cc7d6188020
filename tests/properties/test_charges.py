"""What is read from the orbitals: charges, the potential, and Molden files."""

import json
import shutil

import numpy as np
import pytest
from ase.io.cube import read_cube
from pyscf.tools import molden

import hfcore
from command_line import refusal, succeeds
from conftest import BENCHMARK_DATA, ROOT
from hfcore._engines.tensor.analysis.free_atoms import free_density
from hfcore._engines.tensor.basis.radial_atoms import RADII
from molecules import BOND, atom, diatomic

# From PySCF's orbitals and quadrature: see benchmarks/validation/charges.py.
RECORDED = json.loads((BENCHMARK_DATA / "charges.json").read_text())
PROBES = [[0.3, 0.2, 0.9], [2, 3, -1], [-4, 1, 5], [10, 20, -30], [500, -900, 2000]]


@pytest.mark.parametrize(("name", "charge"), [("water", 0), ("water cation", 1)])
def test_against_pyscf(name, charge, tmp_path):
    molecule = hfcore.Molecule.read(BENCHMARK_DATA / "molecules" / "water.xyz", charge=charge)
    hfcore.solve(molecule, charges=True, save=tmp_path / "water.chk")
    result, expected = hfcore.load(tmp_path / "water.chk"), RECORDED[name]
    summary = result.to_dict()
    for kind in ("hirshfeld", "mbis", "esp"):
        assert summary["charges"][kind] == pytest.approx(expected[kind], abs=5e-3)
        assert result.charges(kind).sum() == pytest.approx(charge, abs=1e-9)
    assert summary["spin_populations"] == pytest.approx(expected["spins"], abs=5e-3)
    np.testing.assert_allclose(summary["bond_orders"], expected["bonds"], atol=5e-3)
    np.testing.assert_allclose(result.potential(PROBES), expected["potential"], rtol=5e-3, atol=2e-6)


def test_hydrogens_potential():
    result, radii = hfcore.solve(atom("H"), precision=1e-6), np.array([0.1, 1, 3, 20, 1e5])
    np.testing.assert_allclose(
        result.potential(np.outer(radii, BOND)), (1 + 1 / radii) * np.exp(-2 * radii), atol=1e-4
    )
    assert result.potential([0, 0, 0]) == pytest.approx(-1, abs=1e-3)
    assert [result.charges(kind)[0] for kind in ("hirshfeld", "mbis", "esp")] == pytest.approx(
        [0, 0, 0], abs=1e-9
    )
    with pytest.raises(hfcore.InputError, match="hirshfeld, mbis, esp"):
        result.charges("mulliken")


def test_the_bond_order_of_hydrogen_is_one():
    assert hfcore.solve(diatomic("H", "H", 0.74)).bond_orders[0, 1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("number", [1, 6, 11, 26, 36])
def test_a_free_atom_holds_its_electrons(number):
    volumes = 4 * np.pi * RADII**3 * np.log(RADII[1] / RADII[0])
    assert free_density(number, None) @ volumes == pytest.approx(number, rel=1e-6)


def test_a_checkpoint_of_version_1_has_charges(tmp_path):
    old = hfcore.load(ROOT / "tests" / "data" / "version1.chk")
    new = hfcore.solve(old.molecule, old.method, field=old.field)
    assert old.charges("hirshfeld") == pytest.approx(new.charges("hirshfeld"), abs=1e-2)
    assert hfcore.write_molden(tmp_path / "old.molden", old).norm_lost < 1e-3


@pytest.mark.parametrize(
    ("molecule", "method"),
    [(diatomic("O", "H", 0.97), "hf"), (diatomic("Li", "H", 1.6), "hf"), (atom("Rb"), "rohf")],
)
def test_pyscf_reads_exported_orbitals(molecule, method, tmp_path):
    result = hfcore.solve(molecule, method, virtuals=int(molecule.multiplicity == 1), stability="off")
    fit = hfcore.write_molden(tmp_path / "out.molden", result)
    mole, energies, orbitals, occupations, *_ = molden.load(str(tmp_path / "out.molden"))
    ecps = {mole.atom_symbol(0): "def2-svp"} if any(result.core_electrons) else {}
    scf = mole.build(ecp=ecps, spin=molecule.multiplicity - 1, verbose=0).HF().set(max_memory=0)
    above = scf.energy_tot(scf.make_rdm1(orbitals, occupations)) - result.energy
    assert -1e-4 < above < min(3 * fit.energy_lost + 1e-4, 5e-3)
    assert np.sort(np.hstack(energies)) == pytest.approx([*result.orbital_energies, *result.virtual_energies])


def test_the_commands(water_file, tmp_path):
    shutil.copy(water_file, tmp_path)
    options = {"cwd": tmp_path}
    run = succeeds(
        "run",
        "water.xyz",
        "--method=lda",
        "--precision=1e-3",
        "--charges",
        "--virtuals=1",
        "--save=w.chk",
        **options,
    )
    assert "Hirshfeld" in run.stdout
    assert "Bond orders" in run.stdout
    succeeds("cube", "w.chk", "lumo", "potential", "--spacing=0.5", "--margin=8", **options)
    result = hfcore.load(tmp_path / "w.chk")
    for name, function in (("lumo", result.virtual_orbitals[0]), ("potential", result.potential)):
        with (tmp_path / f"w.{name}.cube").open() as stream:
            cube = read_cube(stream)
        point = cube["origin"] / 0.529177210903 + 0.5 * np.array([12, 15, 19])
        assert cube["data"][12, 15, 19] == pytest.approx(function(point), rel=1e-3)
    assert "--virtuals 2" in refusal("cube", "w.chk", "lumo+1", **options)
    succeeds("plot", "w.chk", "potential", **options)
    assert (tmp_path / "w.potential.png").stat().st_size > 10_000
    assert "The fit lost" in succeeds("export", "w.chk", "w.molden", **options).stdout
    assert "will not" in refusal("export", "w.chk", "water.xyz", **options)
    assert "tensor engine" in refusal(
        "run", "water.xyz", "--charges", "--engine=uniform", "--spacing=0.4", "--box=9", **options
    )
