"""What a chemist tries first."""

import json
import subprocess

import ase.io
import numpy as np
import pytest
from ase.constraints import FixAtoms

import hfcore
from command_line import COMMAND, hfcore_command, refusal, succeeds
from hfcore import InputError, Molecule
from molecules import atom


@pytest.mark.parametrize(
    ("smiles", "expected"),
    [("CCO", ("C2H6O", 0, 1)), ("[OH-]", ("HO", -1, 1)), ("[CH3]", ("CH3", 0, 2)), ("[He]", ("He", 0, 1))],
)
def test_a_molecule_from_smiles(smiles, expected):
    molecule = Molecule.from_smiles(smiles)
    assert (molecule.formula, molecule.charge, molecule.multiplicity) == expected
    np.testing.assert_array_equal(molecule.coordinates, Molecule.from_smiles(smiles).coordinates)


def test_smiles_gives_the_lowest_conformer_of_the_stated_isomer():
    assert abs(Molecule.from_smiles("CCCC").to_ase().get_dihedral(0, 1, 2, 3) - 180) < 1
    assert np.cos(np.radians(Molecule.from_smiles(r"C/C=C\C").to_ase().get_dihedral(0, 1, 2, 3))) > 0.99
    with pytest.warns(UserWarning, match="stereoisomer"):
        Molecule.from_smiles("CC=CC")


@pytest.mark.parametrize(
    ("smiles", "message"),
    [
        ("C(", "no valid SMILES"),
        ("CC(C)(C)(C)C", "valence"),
        ("[Na+].[Cl-]", "several parts"),
        ("C" * 200, "limit"),
        ("", "expected"),
    ],
)
def test_bad_smiles_is_refused(smiles, message):
    with pytest.raises(InputError, match=message):
        Molecule.from_smiles(smiles)


def test_a_written_molecule_reads_back_whole(tmp_path):
    atoms = Molecule.from_smiles("[2H][OH+]", multiplicity=2).to_ase()
    atoms.cell, atoms.pbc, atoms.constraints = [7, 8, 9], True, [FixAtoms([1])]
    for _ in range(2):  # its own file may be replaced
        Molecule.from_ase(atoms).write(tmp_path / "a.xyz")
    for found in (Molecule.read(tmp_path / "a.xyz").to_ase(), ase.io.read(tmp_path / "a.xyz")):
        assert (found.info["charge"], found.info["multiplicity"], found.pbc.all()) == (1, 2, True)
        np.testing.assert_allclose(found.positions, atoms.positions, atol=1e-9)
        np.testing.assert_allclose(found.cell, np.diag([7, 8, 9]), atol=1e-9)
        assert found.get_masses() == pytest.approx([2.0141, 15.9949, 1.0078], abs=1e-3)
    assert Molecule.read(tmp_path / "a.xyz")._fixed.all(axis=1).tolist() == [False, True, False]


def test_writing_loses_nothing_without_a_word(tmp_path):
    hydroxide = Molecule.from_smiles("[OH-]")
    with pytest.warns(UserWarning, match="may not keep the charge"):
        hydroxide.write(tmp_path / "a.pdb")
    assert ase.io.read(tmp_path / "a.pdb").get_chemical_formula() == "HO"
    (tmp_path / "mine.xyz").write_text("1\n\nHe 0 0 0\n")
    for name, message in (
        ("mine.xyz", "will not overwrite"),
        ("a.nothing", "cannot write"),
        ("no/a.xyz", "cannot write"),
    ):
        with pytest.raises(InputError, match=message):
            hydroxide.write(tmp_path / name)


def test_a_path_is_solved_and_the_result_prints_as_its_report(water_file):
    result = hfcore.solve(water_file, "lda", 1e-2, virtuals=1)
    rows = [line.split() for line in str(result).splitlines()]
    (homo,), (lumo,) = ([row for row in rows if row[-1] == mark] for mark in ("HOMO", "LUMO"))
    assert (homo[0], lumo[0]) == ("5", "6")
    assert float(homo[2]) == pytest.approx(27.2114 * result.orbital_energies[-1], abs=1e-3)
    assert f"{result.energy:.9f}" in result._repr_html_()


def test_the_short_names_and_smiles_in_commands(tmp_path):
    loose = ("--precision=1e-2", "--json")
    assert json.loads(succeeds("run", "--smiles", "[Li]", "--mult", 2, *loose).stdout)["formula"] == "Li"
    succeeds("opt", "--smiles=[H][H]", *loose, cwd=tmp_path)
    (optimized,) = tmp_path.glob("HH-*.optimized.xyz")
    assert json.loads(succeeds("freq", optimized, *loose).stdout)["frequencies"] == pytest.approx(
        [4588], abs=60
    )
    succeeds(
        "batch", "--smiles", "[He]", "[Li+]", "--precision=0.1", "--workers=1", "-o", "out", cwd=tmp_path
    )
    assert sorted(json.loads(line)["formula"] for line in (tmp_path / "out").read_text().splitlines()) == [
        "He",
        "Li",
    ]
    assert "no valid SMILES" in refusal("run", "--smiles", "water.xyz")


@pytest.mark.parametrize(
    ("spelling", "name", "restricted"),
    [
        ("PBE1PBE", "pbe0", True),
        ("uhf", "hf", False),
        ("UB3LYP", "b3lyp", False),
        ("RPBEPBE", "pbe", True),
        ("rpbe", "rpbe", True),
    ],
)
def test_other_programs_names(spelling, name, restricted):
    result = hfcore.solve(atom("He"), spelling, 0.1)
    assert (result.method, result.restricted) == (name, restricted)
    assert result.functionals == hfcore.solve(atom("He"), name, 0.1).functionals


def test_a_basis_set_in_the_name_is_named():
    with pytest.warns(UserWarning, match="basis set 'def2-tzvp' is ignored"):
        assert hfcore.solve(atom("He"), "B3LYP/def2-TZVP", 0.1).method == "b3lyp"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("b3lpy", "nearest .*: b3lyp"),
        ("wB97XD", "nearest .*: wb97x-d3"),
        ("mp2/cc-pvtz", "only Hartree-Fock and DFT"),
        ("rhf", "needs a closed shell"),
        ("rob3lyp", "unrestricted; .*: b3lyp"),
        ("rtpss", "unknown"),
    ],
)
def test_a_method_that_cannot_run_says_what_can(name, message):
    with pytest.raises(InputError, match=message):
        hfcore.solve(atom("Li"), name)


def test_a_full_disk_gives_no_traceback(water_file):
    command = [*COMMAND, "run", water_file, "--precision=0.1"]
    with open("/dev/full", "w") as full:
        lost = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
        kept = subprocess.run(command, stdout=subprocess.PIPE, stderr=full, text=True, check=False)
    assert (lost.returncode, lost.stderr.splitlines()[-1]) == (
        2,
        "hfcore: error: cannot write the output: No space left on device",
    )
    assert (kept.returncode, "Energy" in kept.stdout) == (0, True)


@pytest.mark.parametrize(
    "flag", ["--charge", "--mult", "--precision", "--threads", "--memory", "--frame", "--virtuals"]
)
def test_a_huge_number_gives_no_traceback(water_file, flag):
    process = hfcore_command("run", water_file, "--precision=0.1", flag, "9" * 400)
    assert (process.returncode, process.stderr.count("\n")) == (2, 1)
