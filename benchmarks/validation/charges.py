"""Charges, spins, bond orders and the potential against PySCF's orbitals; and Molden files that PySCF reads.

The references use none of hfcore's code: PySCF's free atoms, its Becke quadrature and its integrals. The exit
status is 1 if one fails.
"""

import argparse
import json
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import hfcore

from .. import DATA
from .solvents import MOLECULES, linear, read

FILE, BASIS = DATA / "charges.json", "aug-cc-pvqz"
TOLERANCE, EXPORT_TOLERANCE = 5e-3, 5e-3  # electrons, and hartree
CASES = {
    **{
        name: MOLECULES[name]
        for name in ("water", "formaldehyde", "hydrogen chloride", "cyanide", "ammonium")
    },
    "lithium fluoride": linear("Li F", [0, 1.564]),
    "water cation": hfcore.Molecule(MOLECULES["water"].symbols, MOLECULES["water"].coordinates, "bohr", 1),
    "oxygen": hfcore.Molecule(["O", "O"], [[0, 0, 0], [0, 0, 1.208]], multiplicity=3),
}
EXPORTED = CASES | {name: read(name) for name in ("hydrogen-iodide", "gold-hydride", "urea")}
KOLLMAN = {"H": 1.2, "Li": 1.82, "C": 1.5, "N": 1.5, "O": 1.4, "F": 1.35, "Cl": 1.7}
PROBES = np.array([[0.3, 0.2, 0.9], [2, 3, -1], [-4, 1, 5], [10, 20, -30], [500, -900, 2000]])  # bohr


@cache
def free_atom(symbol: str) -> tuple[Any, np.ndarray]:
    """With the LSDA, and each spin's p electrons spread evenly."""
    from pyscf import gto

    number = gto.charge(symbol)
    shells = np.clip(number - np.array([0, 2, 4, 10, 12]), 0, [2, 2, 6, 2, 6])
    alpha = np.minimum(shells, sizes := np.array([1, 1, 3, 1, 3]))
    atom = gto.M(atom=symbol, basis=BASIS, spin=int(2 * alpha.sum() - number), verbose=0)
    occupations = [
        np.pad(np.repeat(own / sizes, sizes), (0, atom.nao - 9)) for own in (alpha, shells - alpha)
    ]
    scf = atom.UKS(xc="lda,vwn")
    scf.get_occ = lambda *_: np.array(occupations)
    return atom, np.sum(scf.run().make_rdm1(), axis=0)


def mbis(numbers: np.ndarray, distances: np.ndarray, electrons: np.ndarray) -> np.ndarray:
    shells = [
        (n, count, width)
        for n, z in enumerate(numbers)
        for count, width in zip((min(z, 2), min(z - 2, 8), z - 10), (0.5 / z, 2 / z, 0.5), strict=True)
        if count > 0
    ]
    owners, counts, widths = map(np.array, zip(*shells, strict=True))
    for _ in range(5000):
        parts = (counts / widths**3)[:, None] * np.exp(-np.minimum(distances[owners] / widths[:, None], 300))
        parts *= electrons / parts.sum(axis=0)
        before, counts = counts, parts.sum(axis=1)
        widths = (parts * distances[owners]).sum(axis=1) / (3 * counts)
        if np.abs(counts - before).max() < 1e-7:
            break
    return numbers - np.bincount(owners, counts)


def potential(mole: Any, matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    nuclei = 1 / np.linalg.norm(points[:, None] - mole.atom_coords(), axis=2) @ mole.atom_charges()
    parts = np.array_split(points, len(points) // 500 + 1)
    return nuclei - np.concatenate([np.tensordot(mole.intor("int1e_grids", grids=p), matrix) for p in parts])


def fitted(mole: Any, matrix: np.ndarray) -> np.ndarray:
    """On Fibonacci points, at the same density on every sphere."""
    centres, points = mole.atom_coords(), []
    for radii in np.outer([1.4, 1.6, 1.8, 2], [KOLLMAN[s] / 0.529177 for s in mole.elements]):
        for centre, radius in zip(centres, radii, strict=True):
            n = np.arange(count := round(60 * radius**2))
            z, turn = 1 - (2 * n + 1) / count, np.pi * (3 - 5**0.5) * n
            sphere = centre + radius * np.transpose([*(np.sqrt(1 - z**2) * [np.cos(turn), np.sin(turn)]), z])
            points += list(
                sphere[(np.linalg.norm(sphere[:, None] - centres, axis=2) > radii - 1e-9).all(axis=1)]
            )
    design, ones = 1 / np.linalg.norm(np.array(points)[:, None] - centres, axis=2), np.ones((1, len(centres)))
    equations = np.block([[design.T @ design, ones.T], [ones, np.zeros((1, 1))]])
    return np.linalg.solve(equations, [*design.T @ potential(mole, matrix, np.array(points)), mole.charge])[
        :-1
    ]


def with_pyscf(molecule: hfcore.Molecule) -> dict[str, list]:
    from pyscf import df, dft, gto

    atoms, spin = list(zip(molecule.symbols, molecule.coordinates, strict=True)), molecule.multiplicity - 1
    mole = gto.M(atom=atoms, unit="bohr", basis=BASIS, charge=molecule.charge, spin=spin, verbose=0)
    scf, grids = (
        mole.HF().density_fit(df.make_auxbasis(mole)).run().to_uhf(),
        dft.Grids(mole).set(level=4).build(),
    )
    values, matrix = mole.eval_gto("GTOval", grids.coords), np.sum(scf.make_rdm1(), axis=0)
    free = []
    for symbol, centre in atoms:
        atom, density = free_atom(symbol)
        own = atom.eval_gto("GTOval", grids.coords - centre)
        free.append((own @ density * own).sum(axis=1) + 1e-100)
    weights = grids.weights * free / np.sum(free, axis=0)
    orbitals = [values @ c[:, n > 0] for c, n in zip(scf.mo_coeff, scf.mo_occ, strict=True)]
    overlaps = [np.einsum("ap,pi,pj->aij", weights, phi, phi, optimize=True) for phi in orbitals]
    alpha, beta = (np.einsum("aii->a", own) for own in overlaps)
    distances = np.linalg.norm(grids.coords - molecule.coordinates[:, None], axis=2)
    found = {
        "hirshfeld": molecule.numbers - alpha - beta,
        "mbis": mbis(molecule.numbers, distances, grids.weights * (values @ matrix * values).sum(axis=1)),
        "esp": fitted(mole, matrix),
        "spins": alpha - beta,
        "bonds": 2 * sum(np.einsum("aij,bij->ab", s, s) for s in overlaps) * (1 - np.eye(len(atoms))),
        "potential": potential(mole, matrix, PROBES),
    }
    return {name: own.round(6).tolist() for name, own in found.items()}


def exported(result: hfcore.Result) -> tuple[float, float]:
    """How far PySCF's energy for the written orbitals lies above ours, and what hfcore said of that."""
    from pyscf.tools import molden

    with tempfile.TemporaryDirectory() as folder:
        fit = hfcore.write_molden(path := Path(folder) / "orbitals.molden", result)
        mole, _, orbitals, occupations, *_ = molden.load(str(path))
    ecps = {mole.atom_symbol(n): "def2-svp" for n, count in enumerate(result.core_electrons) if count}
    mole.ecp, mole.charge, mole.spin = ecps, result.molecule.charge, result.molecule.multiplicity - 1
    scf = mole.build(verbose=0).HF()
    return scf.energy_tot(scf.make_rdm1(orbitals, occupations)) - result.energy, fit.energy_lost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="compute PySCF's values instead")
    warnings.simplefilter("ignore", UserWarning)
    if parser.parse_args().record:
        lines = [f"{json.dumps(name)}: {json.dumps(with_pyscf(own))}" for name, own in CASES.items()]
        FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        return 0
    theirs, failures = json.loads(FILE.read_text()), 0
    titles = [*theirs["water"], "exported", "reported"]
    print(f"{'largest difference':<20}" + "".join(f"{title:>10}" for title in titles))
    for name, molecule in EXPORTED.items():
        result, apart = hfcore.solve(molecule), []
        if name in theirs:
            ours = [
                *map(result.charges, titles[:3]),
                result.spin_populations,
                result.bond_orders,
                result.potential(PROBES),
            ]
            apart = [np.abs(a - b).max() for a, b in zip(ours, theirs[name].values(), strict=True)]
        above, reported = exported(result)
        failures += (failed := max(apart, default=0) > TOLERANCE or abs(above) > EXPORT_TOLERANCE)
        cells = "".join(f"{x:10.1e}" for x in apart)
        print(f"{name:<20}{cells:<60}{above:10.1e}{reported:10.1e}{'  FAILED' * int(failed)}", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
