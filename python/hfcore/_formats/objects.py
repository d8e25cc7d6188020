"""Other libraries' molecules. They are read through their methods, so none of the libraries is imported."""

from typing import Any

import numpy as np

from .._support.errors import InputError
from .structure import Structure


def from_ase(atoms: Any) -> Structure:
    _expect(atoms, "get_initial_magnetic_moments", "ASE's Atoms")
    structure = Structure(
        atoms.get_chemical_symbols(),
        atoms.positions,
        converted=True,
        cell=np.array(atoms.cell),
        periodic=tuple(atoms.pbc),
    )
    sites = atoms.info.get("occupancy")
    if isinstance(sites, dict) and any(min(site.values()) < 1 for site in sites.values()):
        structure.doubts.append(
            "some sites are only partly occupied; each is filled with its commonest element"
        )
    structure.set_totals(atoms.get_initial_charges(), atoms.get_initial_magnetic_moments())
    structure.set_stated({str(key).lower(): str(value) for key, value in atoms.info.items()})
    return structure


def from_rdkit(mol: Any, conformer: int | None) -> Structure:
    _expect(mol, "GetConformers", "RDKit's Mol")
    conformers = {each.GetId(): each for each in mol.GetConformers()}
    if not conformers:
        raise InputError("the RDKit molecule has no coordinates: call AddHs and EmbedMolecule first")
    if conformer is None and len(conformers) > 1:
        raise InputError(f"the RDKit molecule has {len(conformers)} conformers: choose one with conformer=ID")
    if conformer is not None and conformer not in list(conformers):
        raise InputError(f"the RDKit molecule has no conformer with the id {conformer!r}")
    chosen = conformers[next(iter(conformers)) if conformer is None else conformer]
    mol = type(mol)(mol)  # a copy, since counting hydrogens changes it
    mol.UpdatePropertyCache(strict=False)
    atoms = list(mol.GetAtoms())
    structure = Structure(
        [atom.GetSymbol() for atom in atoms],
        chosen.GetPositions(),
        charge=sum(atom.GetFormalCharge() for atom in atoms),
        drawing=not chosen.Is3D(),
        missing_hydrogens=sum(atom.GetTotalNumHs() for atom in atoms),
    )
    structure.set_radicals([atom.GetNumRadicalElectrons() for atom in atoms])
    return structure


def from_pyscf(mol: Any) -> Structure:
    _expect(mol, "atom_coords", "PySCF's Mole")
    if not mol.natm:
        raise InputError("the PySCF molecule has no atoms: call its build() first")
    cell = np.array(mol.lattice_vectors()) if hasattr(type(mol), "lattice_vectors") else None
    return Structure(
        mol.elements,
        mol.atom_coords(),
        unit="bohr",
        charge=mol.charge,
        multiplicity=1 + abs(mol.spin),
        cell=cell,
        periodic=(cell is not None,) * 3,
    )


def _expect(given: object, method: str, kind: str) -> None:
    if not hasattr(type(given), method):
        raise InputError(f"expected {kind}, not {type(given).__name__}")
