"""Fixed charges around a molecule, and their files."""

import json

import numpy as np
import pytest
from ase import Atoms
from ase.constraints import FixCartesian
from pyscf import gto, qmmm

import hfcore
from command_line import refusal, succeeds
from hfcore._formats.point_charges import read_point_charges
from hfcore._model.elements import ANGSTROM
from molecules import BOND, atom, diatomic

FLUORIDE = diatomic("H", "F", 0.92)
AROUND = np.array([[5.0, 1, 6, 0.4], [-4, -3, -5, -0.8], [1, 9, -6, 1], [40, -30, 10, -2]])


def test_the_energy_and_forces_change_as_with_pyscf():
    mole = gto.M(
        atom=list(zip("HF", FLUORIDE.coordinates, strict=True)), unit="bohr", basis="aug-cc-pvtz", verbose=0
    )
    plain, embedded = (
        mole.RHF().run(),
        qmmm.mm_charge(mole.RHF(), AROUND[:, :3], AROUND[:, 3], unit="bohr").run(),
    )
    gas, found = (hfcore.solve(FLUORIDE, forces=True, point_charges=charges) for charges in (None, AROUND))
    assert found.energy - gas.energy == pytest.approx(embedded.e_tot - plain.e_tot, abs=1e-4)
    change = plain.Gradients().kernel() - embedded.Gradients().kernel()
    np.testing.assert_allclose(found.forces - gas.forces, change, atol=1e-4)


def test_forces_near_a_strong_charge_are_differences_of_the_energy():
    def at(shift, **options):
        helium = hfcore.Molecule(["He"], [shift * BOND], "bohr")
        return hfcore.solve(helium, "lda", point_charges=[[*(3.5 * BOND), 2]], **options)

    with pytest.warns(UserWarning, match="repulsive core"):
        middle, up, down = at(0, forces=True), at(0.01, precision=1e-6), at(-0.01, precision=1e-6)
    np.testing.assert_allclose(middle.forces[0], (down.energy - up.energy) / 0.02 * BOND, atol=1e-4)


@pytest.mark.filterwarnings("ignore:the electrons reach")
@pytest.mark.parametrize(("charge", "distance"), [(1, 8), (2, 8), (3, 12)])
def test_a_positive_charge_takes_no_electrons(charge, distance):
    """Bare, it would bind one far more firmly than the anion does. Its field only polarises that."""
    found = hfcore.solve(atom("F", charge=-1), "pbe", 1e-3, point_charges=[[*(distance * BOND), charge]])
    assert 0 < -found.dipole @ BOND < 0.1 * distance  # as if a tenth of an electron had moved


def test_an_atom_relaxes_between_charges():
    """It may move only along z: no charge has a stable place among others."""
    ion = Atoms("Li", constraint=FixCartesian(0, [True, True, False]))
    charges = [[0, 0, 0.5 + side, 0.4] for side in (5, -5)]
    found = hfcore.optimize(hfcore.Molecule.from_ase(ion, 1), precision=1e-3, point_charges=charges)
    assert found.molecule.coordinates[0] == pytest.approx([0, 0, 0.5], abs=0.05)
    with pytest.raises(hfcore.InputError, match="among point charges"):
        hfcore.frequencies(FLUORIDE, point_charges=AROUND)


@pytest.mark.parametrize(
    "text",
    [
        "x y z q\n1 -2 3.5 0.4\n4 5 6 -0.8\n",
        "# charge, x, y, z (angstrom)\n0.4, 1, -2, 3.5\n-0.8,4,5,6",
        "2\n0.4 1 -2 3.5\n-0.8 4 5 6\n",
        "\ufeff2\r\n\r\nQ\t0,4\t1\t\u22122\t3,5 # a proton\r\nQ -8D-1 4 5 6\r\n\r\n",
        "$external_charges\n1 -2 3.5 0.4\n4 5 6 -0.8\n$end\n",
        "$point_charges\n1.88972612 -3.77945225 6.61404144 0.4\n7.5589045 9.4486306 11.3383567 -0.8\n$end",
        "REMARK two\nATOM      1  H   HOH     1       1.000  -2.000   3.500  0.4000 0.0000\n"
        "HETATM    2  O   HOH A   1       4.000   5.000   6.000 -0.8000 1.7683\nTER\nEND\n",
    ],
    ids=["header", "csv", "orca", "as typed", "qchem", "turbomole", "pqr"],
)
@pytest.mark.filterwarnings("error")
def test_files(text, tmp_path):
    (path := tmp_path / "charges").write_bytes(text.encode())
    rows = read_point_charges(path) / [ANGSTROM, ANGSTROM, ANGSTROM, 1]
    np.testing.assert_allclose(rows, [[1, -2, 3.5, 0.4], [4, 5, 6, -0.8]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no point charge"),
        ("3\n0.4 1 2 3\n", "announces 3"),
        ("x y z q\n1 2 3\n", "line 2: expected 4"),
        ("x y z q\n1 2 3 4\nwater\n", "line 3"),
        ("ATOM      1  O   HOH A   1       4.000   5.000   6.000  1.00 20.00           O\n", "PQR record"),
    ],
)
def test_bad_files(text, cause, tmp_path):
    (path := tmp_path / "charges").write_text(text)
    with pytest.raises(hfcore.InputError, match=cause):
        read_point_charges(path)


def test_the_command_line(water_file, tmp_path):
    (path := tmp_path / "charges").write_text("0 0 6 -0.5\n")
    process = succeeds("run", water_file, "--precision", "1e-2", "--point-charges", path, "--json")
    assert "taken as x y z q" in process.stderr
    assert "point_charges" in json.loads(process.stdout)["energy_parts"]
    path.write_text("x y z q\n0 0 0.1 -0.5\n")
    assert "point charge 1 is" in refusal("run", water_file, "--point-charges", path)
    assert "cannot read" in refusal("run", water_file, "--point-charges", tmp_path / "none")
