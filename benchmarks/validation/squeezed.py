"""Bonds down to 40% of their length, against tight runs. The exit status is 1 if one fails."""

import argparse
import sys

import numpy as np

from ..calibration.squeezed import diatomic
from .verdicts import HEADER, Reference, attempt, generator, summarise

# The usual length of each bond in bohr, and a method.
BONDS = ["Li F 2.96 hf", "H Cl 2.41 pbe", "F F 2.67 hf", "B F 2.39 b3lyp", "C S 2.9 hf", "Na H 3.57 lda"]
SHARES = (0.4, 0.55, 0.7)
OTHERS = ["N N 1.0 hf", "He He 0.15 hf"]
PRECISIONS, REFERENCE = (1e-3, 1e-4), 3e-6


def cases() -> list[tuple[str, str]]:
    scaled = [
        (f"{a} {b} {share * float(length):.2f}", method)
        for a, b, length, method in map(str.split, BONDS)
        for share in SHARES
    ]
    return [*scaled, *(tuple(case.rsplit(" ", 1)) for case in OTHERS)]


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(HEADER)
    rows = []
    for case, method in cases():
        molecule = diatomic(case)
        tight = attempt(molecule, method, REFERENCE, None, None).result
        reference = Reference(tight.energy, tight.error_estimate, tight.orbital_energies[-1], [np.nan] * 3)
        for precision in PRECISIONS:
            trial = attempt(molecule, method, precision, generator(0, case, precision), None)
            rows.append(trial.against(reference, f"{case} {method}"))
            print(rows[-1], flush=True)
    summarise(rows)
    return int(not all(row.passed for row in rows))


if __name__ == "__main__":
    sys.exit(main())
