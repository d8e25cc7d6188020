"""Dissociation curves of salts, cations and radicals. The exit status is 1 if one fails.

Each point starts afresh. A curve has no jump if the states of a point's neighbours, carried over to it, lie
no lower. Its end must lie no higher than the best separate fragments with their Coulomb energy, and with
Hartree-Fock no lower either. A functional may gain from fractional charges.
"""

import argparse
import sys
import warnings
from functools import cache

import numpy as np

import hfcore

DISTANCES = (5, 6, 7, 8.5, 11, 15, 20, 30)  # bohr, between the fragments' first atoms
PRECISION = 1e-3
METHODS = ("hf", "wb97x-v")
# The others' positions in bohr, from a fragment's first atom and away from its partner.
GROUPS = {"OH": (["O", "H"], [[0, 0, 1.83]]), "H2O": (["O", "H", "H"], [[0, 1.43, 1.11], [0, -1.43, 1.11]])}
# Two fragments, the charge, and the multiplicity.
CASES = [
    "Li F 0 1",
    "Na F 0 1",
    "Li Cl 0 1",
    "Na Cl 0 1",
    "Li OH 0 1",
    "He Ne 1 2",
    "Li Na 1 2",
    "Be H2O 1 2",
    "Be F 0 2",
]


def fragment(name: str) -> tuple[list[str], np.ndarray]:
    symbols, others = GROUPS.get(name, ([name], []))
    return symbols, np.array([[0, 0, 0], *others], float)


def pair(case: str, distance: float) -> hfcore.Molecule:
    first, second, charge, multiplicity = case.split()
    (a, left), (b, right) = fragment(first), fragment(second)
    positions = np.vstack([-left, right + np.array([0, 0, distance])])
    return hfcore.Molecule(a + b, positions, "bohr", int(charge), int(multiplicity))


@cache
def alone(name: str, charge: int, method: str) -> float:
    """A fragment's energy in its lowest multiplicity, the ground state of each that can be the best."""
    try:
        return hfcore.solve(hfcore.Molecule(*fragment(name), "bohr", charge), method, PRECISION / 10).energy
    except hfcore.ConvergenceError:
        return np.inf


def best_fragments(case: str, method: str) -> float:
    first, second, total, _ = case.split()
    charges = ((q, int(total) - q) for q in (0, 1))
    return min(alone(first, q, method) + alone(second, r, method) + q * r / DISTANCES[-1] for q, r in charges)


def passes(case: str, method: str) -> bool:
    def solved(distance: float, **settings: object) -> hfcore.Result:
        return hfcore.solve(pair(case, distance), method, PRECISION, unrestricted=True, **settings)

    curve = list(map(solved, DISTANCES))
    steps = [(n, other) for n in range(len(curve)) for other in (n - 1, n + 1) if 0 <= other < len(curve)]
    jump = max(
        curve[n].energy - solved(DISTANCES[n], guess=curve[other], stability="off").energy
        for n, other in steps
    )
    end = curve[-1].energy - best_fragments(case, method)
    passed = jump < PRECISION and (abs(end) if method == "hf" else end) < PRECISION
    energies = " ".join(f"{point.energy - curve[-1].energy:7.4f}" for point in curve)
    print(
        f"{case:<12}{method:<8}{energies}  jump {jump:8.1e}, end {end:8.1e}{'' if passed else '  FAILED'}",
        flush=True,
    )
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cases", nargs="+", choices=CASES, default=CASES, metavar="'A B CHARGE MULTIPLICITY'"
    )
    parser.add_argument("--methods", nargs="+", default=METHODS)
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    return sum(not passes(case, method) for method in options.methods for case in options.cases) > 0


if __name__ == "__main__":
    sys.exit(main())
