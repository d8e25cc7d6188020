"""Compare hfcore with published basis-set-limit results, and print the table.

Each entry runs in a random rotation and shift, and a closed shell with Hartree-Fock also as given. The exit
status is 1 if an energy misses its precision or its own error estimate. mid_size.py has larger molecules.
"""

import argparse
import json
import sys

import numpy as np

import hfcore

from .. import DATA
from .verdicts import HEADER, Reference, Row, attempt, generator, summarise

REFERENCES = json.loads((DATA / "references.json").read_text(encoding="utf-8"))
TIGHTEST = {"he", "be", "lih", "h2"}  # these also run at 1e-7
# MRChem's PBE lies this much per electron below libxc's: about 6e-6 hartree for each neon-sized atom.
MRCHEM_PBE_OFFSET = 6e-7


def is_closed_shell_hf(entry: dict) -> bool:
    return entry["method"] == "hf" and entry["multiplicity"] == 1


def precisions(entry: dict) -> list[float]:
    if is_closed_shell_hf(entry):
        return [1e-3, 1e-4, 1e-5, 1e-6] + [1e-7] * (entry["name"] in TIGHTEST)
    return [1e-4, 1e-5] + [1e-6] * (entry["method"] == "bare" or entry["name"].endswith("-tight"))


def run(entry: dict, precision: float, turned: bool, seed: int, threads: int | None) -> Row:
    label = f"{entry['name']} {entry['method']}" + " turned" * turned
    molecule = hfcore.Molecule(
        entry["symbols"], entry["coordinates_bohr"], "bohr", entry["charge"], entry["multiplicity"]
    )
    offset = (
        MRCHEM_PBE_OFFSET * molecule.electrons * (entry["method"] == "pbe" and "MRChem" in entry["credit"])
    )
    reference = Reference(
        entry["energy_hartree"] + offset,
        entry["uncertainty_hartree"],
        entry.get("homo_hartree", np.nan),
        entry.get("dipole_au", [np.nan] * 3),
    )
    random = generator(seed, label, precision) if turned else None
    stability = "off" if entry.get("saddle_point") else "follow"
    trial = attempt(molecule, entry["method"], precision, random, threads, stability=stability)
    return trial.against(reference, label)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the entries with these names")
    parser.add_argument("--set", choices=["closed-shell-hf", "others", "all"], default="all")
    parser.add_argument("--precision", type=float, nargs="+", help="instead of each entry's own list")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    print(HEADER)
    rows = []
    for entry in REFERENCES:
        kind = "closed-shell-hf" if is_closed_shell_hf(entry) else "others"
        if options.set not in (kind, "all") or (options.names and entry["name"] not in options.names):
            continue
        for precision in options.precision or precisions(entry):
            for turned in (False, True) if kind == "closed-shell-hf" else (True,):
                rows.append(run(entry, precision, turned, options.seed, options.threads))
                print(rows[-1], flush=True)
    if not rows:
        parser.error("no entry matches")
    summarise(rows)
    return int(not all(row.passed for row in rows))


if __name__ == "__main__":
    sys.exit(main())
