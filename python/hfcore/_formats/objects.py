"""Other libraries' molecules. They are read through their methods, so none of the libraries is imported."""

from typing import Any

import numpy as np

from .._support.errors import InputError
from .structure import Structure

# The valence electrons of the main groups, by atomic number.
_OUTER = {gas - back: 8 - back for gas in (10, 18, 36, 54, 86) for back in range(6)}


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
    structure.set_stated(
        {str(key).lower(): str(value) for key, value in atoms.info.items()}, "the atoms' info"
    )
    _read_constraints(structure, atoms.constraints)
    if atoms.has("masses"):
        structure.masses = dict(enumerate(atoms.get_masses().tolist()))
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
        masses={n: atom.GetIsotope() for n, atom in enumerate(atoms) if atom.GetIsotope()},
        drawing=not chosen.Is3D(),
        missing_hydrogens=sum(atom.GetTotalNumHs() for atom in atoms),
    )
    structure.state("charge", sum(atom.GetFormalCharge() for atom in atoms), "the formal charges")
    structure.set_radicals(list(map(_unpaired, atoms)))
    for n, atom in enumerate(atoms, 1):
        substituted = any(other.GetAtomicNum() > 1 for other in atom.GetNeighbors())
        if (electrons := atom.GetNumRadicalElectrons()) > 1 and substituted:
            structure.spin_doubts.append(
                f"RDKit does not say how the {electrons} radical electrons of atom {n} ({atom.GetSymbol()}) "
                f"pair: {_unpaired(atom)} are taken as unpaired; give the multiplicity to choose"
            )
    return structure


def from_pyscf(mol: Any) -> Structure:
    _expect(mol, "atom_coords", "PySCF's Mole")
    if not mol.natm:
        raise InputError("the PySCF molecule has no atoms: call its build() first")
    cell = np.array(mol.lattice_vectors()) if hasattr(type(mol), "lattice_vectors") else None
    structure = Structure(mol.elements, mol.atom_coords(), unit="bohr", origins={"unit": "bohr, from PySCF"})
    structure.set_state(mol.charge, 1 + abs(mol.spin), "PySCF")
    structure.set_vectors([] if cell is None else cell.tolist())
    return structure


def _read_constraints(structure: Structure, constraints: list[Any]) -> None:
    structure.fixed = np.zeros((len(structure.symbols), 3), bool)
    along_axes = (
        structure.cell is not None
        and not np.triu(structure.cell, 1).any()
        and not np.tril(structure.cell, -1).any()
    )
    for constraint in constraints:
        kind = type(constraint).__name__
        if kind in ("FixAtoms", "FixCartesian") or (kind == "FixScaled" and along_axes):
            structure.fixed[constraint.index] |= getattr(constraint, "mask", True)
        elif kind == "FixBondLengths":
            lengths = (
                [None] * len(constraint.pairs) if constraint.bondlengths is None else constraint.bondlengths
            )
            for pair, length in zip(constraint.pairs, lengths, strict=True):
                structure.hold(pair + 1, length)
        elif kind == "FixInternals" and not (constraint.bondcombos or constraint.mic):
            for value, atoms in [*constraint.bonds, *constraint.angles, *constraint.dihedrals]:
                structure.hold(np.add(atoms, 1), value)
        else:
            structure.other_constraints.append(kind)


def _unpaired(atom: Any) -> int:
    """RDKit counts an s pair as two radical electrons, as in Be and CF2. Only a plain carbene's are apart."""
    electrons = int(atom.GetNumRadicalElectrons())
    has_pair = (
        electrons + atom.GetTotalValence() < _OUTER.get(atom.GetAtomicNum(), 0) - atom.GetFormalCharge()
    )
    plain = all(other.GetSymbol() in ("C", "H") for other in atom.GetNeighbors())
    is_carbene = atom.GetSymbol() == "C" and electrons == 2 and plain
    return electrons if electrons < 2 or has_pair or is_carbene else electrons - 2


def _expect(given: object, method: str, kind: str) -> None:
    if not hasattr(type(given), method):
        raise InputError(f"expected {kind}, not {type(given).__name__}")
