"""A geometry from a SMILES string, through RDKit."""

from typing import Any

import numpy as np

from .._model.molecule import MAX_ATOMS, PAST_THE_LIMIT
from .._support.errors import InputError
from .._support.extras import require
from .objects import from_rdkit
from .structure import Structure

LONGEST = 20 * MAX_ATOMS  # characters
ATOMS_IN_ALL, MOST_CONFORMERS = 600, 20  # a large molecule gets fewer, so that the search takes seconds
SEED, FORCE_FIELD_STEPS = 1, 2000


def from_smiles(smiles: str) -> Structure:
    require("smiles", "a SMILES string")
    from rdkit import Chem, rdBase

    if not isinstance(smiles, str) or not smiles.strip():
        raise InputError(f"expected a SMILES string, not {repr(smiles)[:60]}")
    if len(smiles) > LONGEST:
        raise InputError(PAST_THE_LIMIT)
    with rdBase.BlockLogs():
        mol = _parsed(smiles.strip())
        if len(Chem.GetMolFrags(mol)) > 1:
            raise InputError(
                "the SMILES string has several parts, and does not say how they lie: give a geometry"
            )
        structure = from_rdkit(mol, _embedded(mol))
        unstated = [
            own for own in Chem.FindPotentialStereo(mol) if own.specified == Chem.StereoSpecified.Unspecified
        ]
    if len(unstated) > 1 or any(own.type == Chem.StereoType.Bond_Double for own in unstated):
        structure.doubts.append("the SMILES string leaves its stereoisomer open, so this is one of several")
    structure.title, structure.converted, structure.drawing = smiles, True, False
    structure.origins["unit"] = "none: the geometry is a force field's, from SMILES"
    return structure


def _parsed(smiles: str) -> Any:
    """With all its hydrogens."""
    from rdkit import Chem

    if not smiles.isascii() or (mol := Chem.MolFromSmiles(smiles, sanitize=False)) is None:
        raise InputError(f"{smiles[:60]!r} is no valid SMILES string")
    if mol.GetNumAtoms() > MAX_ATOMS:
        raise InputError(PAST_THE_LIMIT)
    for problem in Chem.DetectChemistryProblems(mol):
        raise InputError(f"the SMILES string {smiles[:60]!r} is no molecule: {problem.Message().strip()}")
    if (mol := Chem.AddHs(Chem.MolFromSmiles(smiles))).GetNumAtoms() > MAX_ATOMS:
        raise InputError(PAST_THE_LIMIT)
    return mol


def _embedded(mol: Any) -> int:
    """Adds conformers, and returns the id of the lowest with MMFF94, or else with UFF."""
    from rdkit.Chem import rdDistGeom, rdForceFieldHelpers

    count = int(np.clip(ATOMS_IN_ALL // mol.GetNumAtoms(), 1, MOST_CONFORMERS))
    options = rdDistGeom.ETKDGv3()
    options.randomSeed, options.useRandomCoords = SEED, True
    if not (ids := list(rdDistGeom.EmbedMultipleConfs(mol, count, options))):
        raise InputError("RDKit finds no geometry for this SMILES string: check its stereocentres")
    if rdForceFieldHelpers.MMFFHasAllMoleculeParams(mol):
        found = rdForceFieldHelpers.MMFFOptimizeMoleculeConfs(mol, maxIters=FORCE_FIELD_STEPS)
    elif rdForceFieldHelpers.UFFHasAllMoleculeParams(mol):
        found = rdForceFieldHelpers.UFFOptimizeMoleculeConfs(mol, maxIters=FORCE_FIELD_STEPS)
    else:
        return int(ids[0])
    return int(ids[np.argmin([round(energy, 3) for _, energy in found])])
