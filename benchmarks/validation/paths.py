"""A reaction path and a torsion scan, against PySCF. The exit status is 1 if one fails."""

import argparse
import sys
import warnings

import numpy as np

import hfcore
from hfcore._model.elements import KCAL_PER_MOLE
from hfcore._model.internals import Internal

from ..surfaces import pyscf_scf

BASIS, TOLERANCE = "def2-qzvpp", 0.15  # kcal/mol: about that basis's error in such differences
JUMP = 0.02  # kcal/mol: the most that a point may lie off a smooth curve
HARMONICS = 5


def against_pyscf(points: list[hfcore.Geometry]) -> bool:
    energies = [(point.energy, pyscf_scf(point.molecule, "hf", BASIS).kernel()) for point in points]
    ours, theirs = KCAL_PER_MOLE * np.transpose(np.subtract(energies, np.min(energies, axis=0)))
    print(f"  kcal/mol {ours.round(2)}, and with PySCF in {BASIS} {theirs.round(2)}")
    return bool(np.abs(ours - theirs).max() < TOLERANCE)


def isomerisation() -> bool:
    """From Baker's start, in which the hydrogen is far from both atoms."""
    rough = hfcore.Molecule(["C", "N", "H"], [[0, 0, 0], [0, 0, 1.148], [1.585, 0, 1.148]])
    saddle = hfcore.optimize(rough, transition_state=True, frequencies=True)
    print(f"HCN: a saddle in {saddle.steps} steps, with {saddle.vibrations.frequencies.round()} 1/cm")
    found = hfcore.irc(saddle.molecule)
    ends = sorted(Internal((2, 0, 1)).of(found.path[n].coordinates) for n in (0, -1))
    print(f"  {len(found.path)} points, whose ends have H-C-N angles of {np.round(ends, 1)}")
    agrees = against_pyscf([found.path[n] for n in (0, found.saddle, -1)])
    return (
        agrees and np.count_nonzero(saddle.vibrations.frequencies < 0) == 1 and ends[0] < 1 and ends[1] > 179
    )


def torsion() -> bool:
    peroxide = hfcore.Molecule(
        ["H", "O", "O", "H"], [[0.9, 0, -0.2], [0, 0, 0], [0, 0, 1.45], [0, 0.9, 1.65]]
    )
    points = hfcore.scan(peroxide, "dihedral 1 2 3 4", 0, 180, 13).points
    angles, energies = np.transpose([(np.radians(own.value), KCAL_PER_MOLE * own.energy) for own in points])
    series = np.cos(np.outer(angles, range(HARMONICS)))
    jump = np.abs(series @ np.linalg.lstsq(series, energies)[0] - energies).max()
    print(f"HOOH: the points lie within {jump:.3f} kcal/mol of a series of {HARMONICS} cosines")
    return against_pyscf(list(points[::4])) and jump < JUMP


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", UserWarning)
    sys.exit(int(not all([isomerisation(), torsion()])))
