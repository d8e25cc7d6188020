"""SMD's hydration free energies against experiment, at geometries optimised in the gas and in water.

The file is JSON, whose "molecules" each have a "name", "smiles" and "hydration_free_energy_kcal_mol", as from
FreeSolv (Mobley and co-workers, doi:10.1021/acs.jced.7b00104). A large mean error gives exit status 1.
"""

import argparse
import json
import sys
import warnings
from pathlib import Path

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem

import hfcore
from hfcore._model.elements import KCAL_PER_MOLE

TOLERANCE = 1.2  # kcal/mol, of the mean absolute error
MAX_FORCE = 1.5e-3  # hartree per bohr: a stiff molecule is then within about 0.01 kcal/mol of its minimum


def conformer(smiles: str) -> hfcore.Molecule:
    """The lowest of a few, by MMFF94."""
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMultipleConfs(molecule, 10, randomSeed=1)
    best = int(np.argmin([energy for _, energy in AllChem.MMFFOptimizeMoleculeConfs(molecule)]))
    symbols = [atom.GetSymbol() for atom in molecule.GetAtoms()]
    return hfcore.Molecule(symbols, molecule.GetConformer(best).GetPositions())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--method", default="b3lyp")
    options, errors = parser.parse_args(), []
    warnings.simplefilter("ignore", UserWarning)
    print(f"{'kcal/mol':<28}{'measured':>10}{'SMD':>10}{'error':>10}{'steps':>8}")
    for entry in json.loads(options.file.read_text(encoding="utf-8"))["molecules"]:
        gas = hfcore.optimize(conformer(entry["smiles"]), options.method, max_force=MAX_FORCE)
        water = hfcore.optimize(
            gas.molecule, options.method, max_force=MAX_FORCE, guess=gas.result, solvent="water"
        )
        ours, measured = (
            KCAL_PER_MOLE * (water.result.energy - gas.result.energy),
            entry["hydration_free_energy_kcal_mol"],
        )
        errors.append(ours - measured)
        print(
            f"{entry['name']:<28}{measured:10.2f}{ours:10.2f}{errors[-1]:10.2f}{gas.steps:4}{water.steps:4}",
            flush=True,
        )
    print(f"mean error {np.mean(errors):+.2f}, mean absolute error {np.mean(np.abs(errors)):.2f}")
    return int(np.mean(np.abs(errors)) > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
