"""Compare hfcore with published basis-set-limit results, and print the table.

Each entry runs as given and in a random rotation and shift. The exit status is 1 if an energy misses its
precision, or if an error is more than three times its estimate.
"""

import argparse
import json
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import hfcore

REFERENCES = json.loads(Path(__file__).with_name("references.json").read_text(encoding="utf-8"))
TIGHTEST = {"he", "be", "lih", "h2"}  # these also run at 1e-7
# MRChem's PBE lies this much per electron below libxc's: about 6e-6 hartree for each neon-sized atom.
MRCHEM_PBE_OFFSET = 6e-7


@dataclass(frozen=True)
class Row:
    label: str
    precision: float
    error: float
    uncertainty: float
    estimate: float
    homo_error: float
    dipole_error: float
    seconds: float

    @property
    def passed(self) -> bool:
        return abs(self.error) - self.uncertainty <= min(self.precision, 3 * self.estimate)

    def __str__(self) -> str:
        numbers = (self.error, self.uncertainty, self.estimate, self.homo_error, self.dipole_error)
        cells = " ".join("        -" if np.isnan(x) else f"{x:9.1e}" for x in numbers)
        verdict = "" if self.passed else "  FAILED"
        return f"{self.label:<26}{self.precision:9.0e} {cells} {self.seconds:7.1f}{verdict}"


def is_closed_shell_hf(entry: dict) -> bool:
    return entry["method"] == "hf" and entry["multiplicity"] == 1


def precisions(entry: dict) -> list[float]:
    if is_closed_shell_hf(entry):
        return [1e-3, 1e-4, 1e-5, 1e-6] + [1e-7] * (entry["name"] in TIGHTEST)
    return [1e-4, 1e-5] + [1e-6] * (entry["method"] == "bare")


def run(entry: dict, precision: float, turned: bool, seed: int, threads: int | None) -> Row:
    label = f"{entry['name']} {entry['method']}" + " turned" * turned
    random = np.random.default_rng([seed, zlib.crc32(f"{label} {precision}".encode())])
    rotation = Rotation.random(None, random).as_matrix() if turned else np.eye(3)
    positions = entry["coordinates_bohr"] @ rotation.T + turned * random.uniform(-5, 5, 3)
    molecule = hfcore.Molecule(entry["symbols"], positions, "bohr", entry["charge"], entry["multiplicity"])
    try:
        result = hfcore.solve(molecule, entry["method"], precision, threads=threads)
    except hfcore.ConvergenceError:
        return Row(label, precision, np.inf, 0, *[np.nan] * 4)
    offset = (
        MRCHEM_PBE_OFFSET * molecule.electrons * (entry["method"] == "pbe" and "MRChem" in entry["credit"])
    )
    return Row(
        label,
        precision,
        result.energy - entry["energy_hartree"] - offset,
        entry["uncertainty_hartree"],
        result.error_estimate,
        result.orbital_energies[-1] - entry.get("homo_hartree", np.nan),
        np.linalg.norm(result.dipole - rotation @ entry.get("dipole_au", [np.nan] * 3)),
        result.seconds,
    )


def summarise(rows: list[Row]) -> None:
    """Ratios use the rows whose reference is at least five times more certain than the precision."""
    print("\n| precision | runs | failed | largest error / precision | largest error / estimate ", end="")
    print("| median estimate / error | largest HOMO error | largest dipole error |\n" + "|---" * 8 + "|")
    for precision in sorted({row.precision for row in rows}, reverse=True):
        group = [row for row in rows if row.precision == precision]
        sharp = [row for row in group if row.uncertainty <= precision / 5] or group
        errors, estimates = np.abs([[row.error, row.estimate] for row in sharp]).T
        homo, dipole = np.fmax.reduce(np.abs([[row.homo_error, row.dipole_error] for row in group]))
        print(
            f"| {precision:.0e} | {len(group)} | {sum(not row.passed for row in group)} "
            f"| {errors.max() / precision:.2f} | {(errors / estimates).max():.2f} "
            f"| {np.median(estimates / errors):.1f} | {homo:.0e} | {dipole:.0e} |"
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the entries with these names")
    parser.add_argument("--set", choices=["closed-shell-hf", "others", "all"], default="all")
    parser.add_argument("--precision", type=float, nargs="+", help="instead of each entry's own list")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    titles = ("precision", "error", "uncertain", "estimate", "HOMO", "dipole")
    print(f"{'entry':<26}" + " ".join(f"{title:>9}" for title in titles) + " seconds")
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
