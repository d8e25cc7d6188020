"""Default frequencies against tight ones, in random orientations. The exit status is 1 if one fails.

A frequency passes if it is within 2 cm⁻¹, or 5 below 300 cm⁻¹, and within its estimate.
"""

import argparse
import json
import sys
import time
import warnings

import numpy as np
from ase.build import molecule as g2
from scipy.spatial.transform import Rotation

import hfcore

from .. import DATA
from ..calibration.frequencies import REFERENCE, at_precision
from .verdicts import generator

FILE = DATA / "vibrations.json"
TOLERANCE, SOFT_TOLERANCE, SOFT = 2, 5, 300  # cm⁻¹
CASES = [
    "H2CO b3lyp",
    "H2O2 b3lyp",
    "CH3OH pbe",
    "HF-dimer pbe",
    "NH3 r2scan",
    "CH3I hf",
    "SH2 pbe0",
    "NH2 hf",
    "CO2 lda",
    "HCN wb97x-v",
]


def start(name: str) -> hfcore.Molecule:
    """From the G2 set, as ASE has it, or from typical bond lengths."""
    if name == "HF-dimer":
        return hfcore.Molecule(
            ["F", "H", "F", "H"], [[0, 0, 0], [0.93, 0.1, 0], [2.72, 0, 0], [3.08, 0.86, 0]]
        )
    atoms = g2(name.replace("I", "Cl"))
    if name == "CH3I":
        atoms.symbols[1] = "I"
        atoms.set_distance(0, 1, 2.14, fix=0)
    return hfcore.Molecule(atoms.symbols, atoms.positions)


def recorded(case: str) -> dict:
    name, method = case.split()
    molecule = hfcore.optimize(start(name), method).molecule
    tight = at_precision(hfcore.solve(molecule, method, forces=True), REFERENCE)[0]
    return {
        "symbols": molecule.symbols,
        "coordinates_bohr": molecule.coordinates.round(7).tolist(),
        "frequencies_cm1": tight.frequencies.round(2).tolist(),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES, metavar="'MOLECULE METHOD'")
    parser.add_argument("--record", action="store_true", help="optimise them, and compute the tight runs")
    options, failures, ratios = parser.parse_args(), 0, []
    warnings.simplefilter("ignore", UserWarning)
    entries = json.loads(FILE.read_text()) if FILE.exists() else {}
    for case in options.cases:
        if options.record:
            entries[case] = recorded(case)
            FILE.write_text(
                "{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in entries.items()) + "\n}\n"
            )
        entry, started = entries[case], time.perf_counter()
        positions = Rotation.random(None, generator(0, case, 0)).apply(entry["coordinates_bohr"])
        found = hfcore.frequencies(hfcore.Molecule(entry["symbols"], positions, "bohr"), case.split()[1])
        errors, soft = np.abs(found.frequencies - entry["frequencies_cm1"]), found.frequencies < SOFT
        allowed = np.minimum(np.where(soft, SOFT_TOLERANCE, TOLERANCE), found.frequency_errors)
        failures += (failed := bool((errors > allowed).any()))
        ratios += list(errors / found.frequency_errors)
        print(
            f"{case:<14}{time.perf_counter() - started:4.0f} s, lowest {found.frequencies[0]:4.0f}: "
            f"errors {errors.round(1)}, estimates {found.frequency_errors.round(1)}{'  FAILED' * failed}",
            flush=True,
        )
    print(f"Error over estimate: at most {max(ratios):.2f}, median {np.median(ratios):.2f}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
