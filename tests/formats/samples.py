"""Inputs and checks for the readers' tests."""

import pytest
from ase.units import Bohr
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.spatial.distance import pdist

from hfcore import Molecule


def embedded(smiles):
    mol = Chem.AddHs(Chem.MolFromSmiles(smiles))
    assert AllChem.EmbedMolecule(mol, randomSeed=1, useRandomCoords=True) == 0
    return mol


def read_back(folder, content, name="input", reader=Molecule.read, **options):
    """Writes text or bytes to a file, and reads it."""
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return reader(folder / name, **options)


def bond(molecule):
    """The distance between the first two atoms, in ångström."""
    return Bohr * pdist(molecule.coordinates)[0]


def assert_as_meant(molecule, caught, expected):
    """`caught` are the warnings that it gave, and `expected` is its entry in an expected.json."""
    assert [expected["warning"] in str(w.message) for w in caught] == [True] * ("warning" in expected)
    for key in expected.keys() & {"formula", "charge", "multiplicity"}:
        assert getattr(molecule, key) == expected[key]
    if "first_bond_angstrom" in expected:
        assert bond(molecule) == pytest.approx(expected["first_bond_angstrom"], abs=1e-4)
