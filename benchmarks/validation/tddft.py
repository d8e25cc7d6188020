"""Functionals' excitations against PySCF in a doubly augmented quadruple-zeta basis.

The lowest ten states must match one for one, as far as they lie below the ionisation threshold. That basis
still lacks the furthest tails, so a state near the threshold gets more room. Where it lacks more, PySCF also
runs with far wider functions at the centre, and that run decides. No state may lie above PySCF's by more than
its own estimate. A failure gives exit status 1.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Callable
from functools import partial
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
CASES = {f"{name} {method}": (CLOSED[name], method) for name, method in product(CLOSED, METHODS)}
CASES["beryllium hydride pbe0"] = linear("Be H", [0, 1.343]), "pbe0"
WIDE = [
    *map(" ".join, product(("hydrogen", "lithium hydride", "hydrogen fluoride"), ("pbe0", "cam-b3lyp"))),
    "nitrogen pbe0",
    "carbon monoxide pbe0",
]
WIDEST = 1.5e-3  # the exponent of a function that reaches 50 bohr
TOLERANCE, NEAR_THRESHOLD, DIFFUSE = 1e-3, 0.04, 1e-2  # hartree
PEER_ERROR = 2.5e-4  # hartree: what PySCF's basis and grid may cause in a compact state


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


def with_pyscf(molecule: hfcore.Molecule, method: str, wide: bool, basis_name: str = "") -> list[float]:
    """From the whole matrices A and B, so that no root is missed. The default basis is d-aug-cc-pVQZ."""
    from pyscf import gto, tdscf

    atoms, spin = list(zip(molecule.symbols, molecule.coordinates, strict=True)), molecule.multiplicity - 1
    basis = {
        symbol: gto.basis.load(basis_name, symbol) if basis_name else doubly_augmented(symbol)
        for symbol in molecule.symbols
    }
    if wide:
        basis["X"] = rydberg(basis[molecule.symbols[molecule.numbers.argmax()]])
        atoms.append(("X", np.average(molecule.coordinates, axis=0, weights=molecule.numbers) + 0.1))
    mole = gto.M(atom=atoms, unit="bohr", basis=basis, spin=spin, max_memory=9000, verbose=0)
    scf = mole.HF() if method == "hf" else mole.KS(xc=METHODS[method])
    if wide and method != "hf":
        scf.grids.atom_grid = (99, 194)  # its radii reach further than the default's
    a, b = map(_matrix, tdscf.TDDFT(scf.run()).get_ab())
    return np.sqrt(np.sort(np.linalg.eigvals((a - b) @ (a + b)).real)[:STATES]).round(6).tolist()


def _matrix(blocks: np.ndarray | tuple) -> np.ndarray:
    if isinstance(blocks, np.ndarray):
        return blocks.reshape(np.prod(blocks.shape[:2]), -1)
    alpha, across, beta = map(_matrix, blocks)
    return np.block([[alpha, across], [across.T, beta]])


def recorded(key: str, compute: Callable[[], list[float]]) -> np.ndarray:
    """PySCF's energies. They are computed only if the file lacks them."""
    if key not in json.loads(FILE.read_text()):
        values = compute()
        known = json.loads(FILE.read_text()) | {key: values}
        FILE.write_text("{\n" + ",\n".join(f'"{key}": {own}' for key, own in known.items()) + "\n}\n")
    return np.array(json.loads(FILE.read_text())[key])


def lacking_tails(name: str, molecule: hfcore.Molecule) -> np.ndarray:
    """By how much wide functions lower the TDHF energies of a singly augmented basis."""
    plain, wide = (
        recorded(
            f"{name} hf, aug-cc-pVTZ{', wide' * wide}",
            partial(with_pyscf, molecule, "hf", wide, "aug-cc-pvtz"),
        )
        for wide in (False, True)
    )
    return plain - wide


def agrees(label: str, result: hfcore.Result, theirs: np.ndarray, failure: str) -> bool:
    ours, estimates = np.reshape([(own.energy, own.error_estimate) for own in result.excitations], (-1, 2)).T
    apart, threshold = ours - theirs[: len(ours)], -result.orbital_energies[-1]
    allowed = np.where(ours > threshold - NEAR_THRESHOLD, DIFFUSE, TOLERANCE)
    missed = np.count_nonzero(theirs < threshold - DIFFUSE) > len(ours)
    failed = missed or bool((apart > estimates + PEER_ERROR).any() or (apart < -allowed).any())
    print(
        f"{label:<34}{' '.join(f'{1e3 * x:5.2f}' for x in apart)} millihartree{failure * failed}", flush=True
    )
    return not failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES, metavar="NAME")
    failures = 0
    warnings.simplefilter("ignore", UserWarning)
    for name in parser.parse_args().cases:
        result = hfcore.solve(*CASES[name], excitations=STATES)
        for wide in (False, True)[: 1 + (decides := name in WIDE)]:
            label = name + ", wide" * wide
            theirs = recorded(label, partial(with_pyscf, *CASES[name], wide))
            good = agrees(label, result, theirs, "  FAILED" if wide == decides else "  differs")
        failures += not good
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
