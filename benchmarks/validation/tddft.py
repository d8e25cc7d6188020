"""Functionals' excitations against PySCF in a doubly augmented quadruple-zeta basis.

The lowest ten states must match one for one, as far as they lie below the ionisation threshold. That basis
still lacks the furthest tails, so a state near the threshold gets more room. For the smallest molecules,
PySCF also runs with far wider functions at the centre. A failure gives exit status 1.
"""

import argparse
import json
import sys
import warnings
from itertools import product

import numpy as np

import hfcore

from .. import DATA
from .solvents import MOLECULES, linear

FILE, STATES = DATA / "tddft.json", 10
METHODS = {"pbe0": "pbe0", "cam-b3lyp": "camb3lyp", "tpss": "tpss"}  # with PySCF's names
CLOSED = {
    "hydrogen": linear("H H", [0, 0.741]),
    "lithium hydride": linear("Li H", [0, 1.595]),
    "hydrogen fluoride": linear("H F", [0, 0.917]),
    "nitrogen": linear("N N", [0, 1.098]),
    "carbon monoxide": linear("C O", [0, 1.128]),
    "water": MOLECULES["water"],
}
CASES = {f"{name} {method}": (CLOSED[name], method, False) for name, method in product(CLOSED, METHODS)}
CASES["beryllium hydride pbe0"] = linear("Be H", [0, 1.343]), "pbe0", False
for name, method in product(("hydrogen", "lithium hydride"), ("pbe0", "cam-b3lyp")):
    CASES[f"{name} {method}, wide"] = CLOSED[name], method, True
WIDEST = 1.5e-3  # the exponent of a function that reaches 50 bohr
TOLERANCE, NEAR_THRESHOLD, DIFFUSE = 1e-3, 0.04, 1e-2  # hartree


def doubly_augmented(symbol: str) -> list:
    """Each angular momentum up to d gets a further exponent, which continues its series."""
    from pyscf import gto

    shells = gto.basis.load("aug-cc-pvqz", symbol)
    for degree in range(3):
        first, second, *_ = sorted({row[0] for shell in shells if shell[0] == degree for row in shell[1:]})
        shells = [*shells, [degree, [first**2 / second, 1.0]]]
    return shells


def rydberg(shells: list) -> list:
    """Functions of s to f that go on from those, down to the exponent WIDEST."""
    further = []
    for degree in range(4):
        exponent = min(row[0] for shell in shells if shell[0] == degree for row in shell[1:])
        while (exponent := exponent / 3) > WIDEST:
            further.append([degree, [exponent, 1.0]])
    return further


def with_pyscf(molecule: hfcore.Molecule, method: str, wide: bool) -> list[float]:
    """From the whole matrices A and B, so that no root is missed."""
    from pyscf import gto

    atoms, spin = list(zip(molecule.symbols, molecule.coordinates, strict=True)), molecule.multiplicity - 1
    basis = {symbol: doubly_augmented(symbol) for symbol in molecule.symbols}
    if wide:
        basis["X"] = rydberg(basis[molecule.symbols[molecule.numbers.argmax()]])
        atoms.append(("X", np.average(molecule.coordinates, axis=0, weights=molecule.numbers) + 0.1))
    mole = gto.M(atom=atoms, unit="bohr", basis=basis, spin=spin, max_memory=9000, verbose=0)
    scf = mole.KS(xc=METHODS[method])
    if wide:
        scf.grids.atom_grid = (99, 194)  # its radii reach further than the default's
    a, b = map(_matrix, scf.run().TDDFT().get_ab())
    return np.sqrt(np.sort(np.linalg.eigvals((a - b) @ (a + b)).real)[:STATES]).round(6).tolist()


def _matrix(blocks: np.ndarray | tuple) -> np.ndarray:
    if isinstance(blocks, np.ndarray):
        return blocks.reshape(np.prod(blocks.shape[:2]), -1)
    alpha, across, beta = map(_matrix, blocks)
    return np.block([[alpha, across], [across.T, beta]])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="compute those of PySCF's that the file lacks")
    record, failures = parser.parse_args().record, 0
    theirs = json.loads(FILE.read_text()) if FILE.exists() else {}
    warnings.simplefilter("ignore", UserWarning)
    for name, (molecule, method, wide) in CASES.items():
        if record and name not in theirs:
            theirs[name] = with_pyscf(molecule, method, wide)
            FILE.write_text("{\n" + ",\n".join(f'"{key}": {own}' for key, own in theirs.items()) + "\n}\n")
        if record:
            continue
        result = hfcore.solve(molecule, method, excitations=STATES)
        ours, threshold = (
            np.array([own.energy for own in result.excitations or ()]),
            -result.orbital_energies[-1],
        )
        apart = ours - theirs[name][: len(ours)]
        allowed = np.where(ours > threshold - NEAR_THRESHOLD, DIFFUSE, TOLERANCE)
        missed = np.count_nonzero(np.array(theirs[name]) < threshold - DIFFUSE) > len(ours)
        failures += (failed := missed or bool((apart > TOLERANCE).any() or (apart < -allowed).any()))
        print(
            f"{name:<34}{' '.join(f'{1e3 * x:5.2f}' for x in apart)} millihartree{'  FAILED' * failed}",
            flush=True,
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
