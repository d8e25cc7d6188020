"""Measure a solvent surface's errors against its symptoms, for molecules with MMFF's point charges.

Each row is one number of points on a sphere, over the molecules, the models and random orientations. The last
table compares energies, for Hartree-Fock's densities, with those of a nearly sharp surface.
"""

import argparse
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.spatial.transform import Rotation

import hfcore
from hfcore._core.solvent import charge_potential, charge_slopes
from hfcore._model.elements import ANGSTROM, KCAL_PER_MOLE
from hfcore._model.solvent import surface
from hfcore._model.solvent.dielectric import Dielectric
from hfcore._model.solvent.errors import Roughness
from hfcore._model.solvent.models import Solvent

NEUTRAL = ["O", "N", "CO", "CC(=O)N", "CS(=O)C", "c1ccncc1", "OCC(O)C=O", "CCl"]
IONS = ["[OH-]", "[NH4+]", "CC(=O)[O-]", "C[NH3+]", "[NH3+]CC(=O)[O-]"]
SOLVENTS = [Solvent.of("water", "smd"), Solvent.of("water", "cpcm"), Solvent.of("chloroform", "iefpcm")]
COUNTS, REFERENCE, TURNS = (110, 194, 302, 434, 590, 974), 2354, 2


def model(smiles: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMolecule(molecule, randomSeed=1)
    AllChem.MMFFOptimizeMolecule(molecule)
    properties, atoms = AllChem.MMFFGetMoleculeProperties(molecule), molecule.GetAtoms()
    charges = np.array([properties.GetMMFFPartialCharge(atom.GetIdx()) for atom in atoms])
    elements = np.array([atom.GetAtomicNum() for atom in atoms])
    return elements, ANGSTROM * molecule.GetConformer().GetPositions(), charges


def solvated(solvent: Solvent, elements, positions, charges, count: int) -> tuple[float, np.ndarray, tuple]:
    cavity = surface.Surface(positions, solvent.radii(elements), count)
    dielectric = Dielectric(cavity, solvent.permittivity, solvent.model == "cpcm")
    found = dielectric.polarised(charge_potential(cavity.points, positions, charges), 1e-5)
    gradient = dielectric.gradient(found)
    gradient += cavity.on_centres(found.charges[:, None] * charge_slopes(cavity.points, positions, charges))
    gradient += charges[:, None] * charge_slopes(positions, cavity.points, found.charges)
    return found.energy, gradient, Roughness.measured(cavity, found.charges).errors(count)


def samples(smiles: str, solvent: Solvent) -> Iterator[tuple[float, ...]]:
    """The points; the errors of energy and forces; those over their estimates; estimate over expectation."""
    elements, positions, charges = model(smiles)
    energy, gradient, _ = solvated(solvent, elements, positions, charges, REFERENCE)
    for count in COUNTS:
        for turn in Rotation.random(TURNS, random_state=count).as_matrix():
            own, slopes, estimates = solvated(solvent, elements, positions @ turn, charges, count)
            expected = Roughness.expected(len(elements), charges.sum()).errors(count)[0]
            wrong = abs(own - energy), np.abs(slopes - gradient @ turn).max()
            yield count, *wrong, *np.divide(wrong, estimates), estimates[0] / expected


def bias(result: hfcore.Result, solvent: Solvent) -> float:
    """The smooth surface's energy above that of a nearly sharp one, in kcal/mol."""

    def energy(count: int) -> float:
        cavity = surface.Surface(result.molecule.coordinates, solvent.radii(result.molecule.numbers), count)
        dielectric = Dielectric(cavity, solvent.permittivity, solvent.model == "cpcm")
        return KCAL_PER_MOLE * dielectric.polarised(result.potential(cavity.points), 1e-3).energy

    smooth, uncached = energy(COUNTS[-1]), surface._shortfalls.__wrapped__
    with patch.multiple(surface, WIDTH=surface.WIDTH / 4, PENALTY=surface.PENALTY / 4, _shortfalls=uncached):
        return smooth - energy(REFERENCE)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    titles = ["points", "energy", "force", "/estimate", "/estimate", "/expected"]
    for name, group in (("neutral", NEUTRAL), ("ions", IONS)):
        rows = np.array([row for smiles in group for own in SOLVENTS for row in samples(smiles, own)])
        print(f"{name}: the median and the largest\n" + "".join(f"{title:>18}" for title in titles))
        for count in COUNTS:
            columns = rows[rows[:, 0] == count, 1:].T
            print(f"{count:18d}" + "".join(f"{np.median(c):9.2g}{c.max():9.2g}" for c in columns), flush=True)
    print(f"{'kcal/mol above sharp seams':<28}" + "".join(f"{own.model:>9}" for own in SOLVENTS))
    for smiles in NEUTRAL + IONS:
        elements, positions, charges = model(smiles)
        result = hfcore.solve(
            hfcore.Molecule(elements, positions, "bohr", round(charges.sum())), precision=1e-3
        )
        print(f"{smiles:<28}" + "".join(f"{bias(result, own):9.3f}" for own in SOLVENTS), flush=True)


if __name__ == "__main__":
    main()
