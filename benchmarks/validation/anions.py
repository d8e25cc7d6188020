"""Confined anions and an SN2 barrier, against PySCF in aug-pc-3. The exit status is 1 if one fails."""

import argparse
import json
import sys
import warnings

import numpy as np

import hfcore
from hfcore._model.elements import KCAL_PER_MOLE

from .. import DATA

FILE, BASIS = DATA / "anions.json", "aug-pc-3"
TOLERANCE, BARRIER_TOLERANCE = 3e-3, 0.5  # hartree, and kcal/mol


def methyl(chlorines: list[float], bond: float, height: float, charge: int) -> hfcore.Molecule:
    """With the chlorines on its axis, and its hydrogens at that height along it."""
    radius, angles = np.sqrt(bond**2 - height**2), 2 * np.pi / 3 * np.arange(3)
    hydrogens = [[radius * np.cos(angle), radius * np.sin(angle), height] for angle in angles]
    positions = [[0, 0, 0], *hydrogens, *([0, 0, z] for z in chlorines)]
    return hfcore.Molecule(["C", "H", "H", "H"] + ["Cl"] * len(chlorines), positions, charge=charge)


FORMATE = [[0, 0, 0], [0, 1.14, -0.53], [0, -1.14, -0.53], [0, 0, 1.14]]
ANIONS = {
    "fluoride": hfcore.Molecule(["F"], [[0, 0, 0]], charge=-1),
    "chloride": hfcore.Molecule(["Cl"], [[0, 0, 0]], charge=-1),
    "hydroxide": hfcore.Molecule(["O", "H"], [[0, 0, 0], [0, 0, 0.97]], charge=-1),
    "formate": hfcore.Molecule(["C", "O", "O", "H"], FORMATE, charge=-1),
}
REACTION = {
    "chloromethane": methyl([1.79], 1.094, -0.345, 0),
    "complex": methyl([1.85, -3.1], 1.089, -0.32, -1),
    "saddle": methyl([2.33, -2.33], 1.077, 0, -1),
}
CASES = [
    *(f"{name} {method}" for name in ANIONS for method in ("pbe", "b3lyp")),
    *(f"{n} pbe" for n in REACTION),
]


def with_pyscf(molecule: hfcore.Molecule, method: str) -> float:
    """The fitting basis is even-tempered, since no standard one is good enough for aug-pc-3."""
    from pyscf import df, gto

    atoms = list(zip(molecule.symbols, molecule.coordinates, strict=True))
    mole = gto.M(atom=atoms, unit="bohr", basis=BASIS, charge=molecule.charge, max_memory=12000, verbose=0)
    scf = mole.KS(xc=method).density_fit(df.autoaux(mole))
    scf.grids.level = 5
    energy = scf.kernel()
    assert scf.converged
    return round(float(energy), 7)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="compute PySCF's energies again")
    record, ours, failures = parser.parse_args().record, {}, 0
    warnings.simplefilter("ignore", UserWarning)
    theirs = {} if record else json.loads(FILE.read_text())
    for case in CASES:
        name, method = case.split()
        molecule = (ANIONS | REACTION)[name]
        if record:
            theirs[case] = with_pyscf(molecule, method)
            FILE.write_text(json.dumps(theirs, indent=1) + "\n")
        result = hfcore.solve(molecule, method, confine=True)
        ours[case], apart = result.energy, result.energy - theirs[case]
        failures += (failed := abs(apart) > TOLERANCE)
        level, verdict = result.orbital_energies[-1], "  FAILED" * failed
        print(
            f"{case:<20}{apart:9.1e} ± {result.error_estimate:.1e}, highest level {level:+.3f}{verdict}",
            flush=True,
        )
    for start in (["chloride", "chloromethane"], ["complex"]):
        own, its = (
            KCAL_PER_MOLE * (e["saddle pbe"] - sum(e[f"{n} pbe"] for n in start)) for e in (ours, theirs)
        )
        failures += (failed := abs(own - its) > BARRIER_TOLERANCE)
        title, verdict = " + ".join(start), "  FAILED" * failed
        print(f"barrier from {title}: {own:.2f} kcal/mol, and {its:.2f} with PySCF{verdict}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
