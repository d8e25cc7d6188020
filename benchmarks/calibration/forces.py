"""Measure the weights of the forces' error estimate, on molecules that no validation uses.

Each run stops at its first check, and its error against a much tighter one is modelled from its symptoms.
"""

import argparse
import json
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

import hfcore
from hfcore._engines.tensor.accuracy import forces, moved
from hfcore._model.problem import Problem
from hfcore._model.settings import Settings

from ..validation.verdicts import generator
from .resolution import MOLECULES

PRECISIONS, REFERENCE = (2e-3, 6e-4, 2e-4, 1e-4), 1e-5
LOOSE = 1e-2  # the energy's precision, which so decides nothing
DISTORTION = 0.05  # bohr, at random on each coordinate
CASES = [
    "formamide pbe",
    "formamide hf",
    "acrolein lda",
    "silanol hf",
    "silanol pbe",
    "potassium-fluoride b3lyp",
    "chloramine b3lyp",
    "chloramine hf",
    "fluoromethane wb97x-v",
    "fluoromethane blyp",
    "hydroxylamine pbe0 1",
    "hydroxylamine r2scan",
    "copper-fluoride pbe",
    "hypoiodous-acid hf",
    "hypoiodous-acid pbe",
    "bromomethane lda",
    "helium-hydride hf 1",
]
# With the factor by which each molecule is shrunk.
ROUGH_CASES = [
    ("helium-hydride bare 1", 1),
    ("fluoromethane bare", 1),
    ("hydroxylamine r2scan", 1),
    ("helium-hydride hf 1", 0.8),
    ("helium-hydride hf 1", 0.6),
    ("hydroxylamine hf", 0.8),
    ("hydroxylamine lda", 0.7),
    ("potassium-fluoride lda", 0.6),
]
WEIGHTS = ("BASIS", "REMAINING", "NET")


def distorted(case: str) -> hfcore.Molecule:
    name, _, *charge = case.split()
    read = hfcore.Molecule.read(MOLECULES[name])
    positions = generator(0, case, 0).normal(read.coordinates, DISTORTION)
    return hfcore.Molecule(read.symbols, positions, "bohr", *map(int, charge))


def first_check(molecule: hfcore.Molecule, method: str, precision: float) -> tuple[np.ndarray, list[float]]:
    """The forces, and the terms of their estimate without the weights."""
    seen = []
    with patch.object(forces.Symptoms, "error", property(lambda symptoms: seen.append(symptoms) or 0.0)):
        result = hfcore.solve(molecule, method, LOOSE, force_precision=precision, stability="off")
    return result.forces, list(seen[-1].terms)


def samples(case: str, references: dict[str, list]) -> list[list[float]]:
    """For each precision, the error and the terms, all over that precision."""
    molecule, method = distorted(case), case.split()[1]
    if case not in references:
        references[case] = first_check(molecule, method, REFERENCE)[0].tolist()
    rows = []
    for precision in PRECISIONS:
        found, terms = first_check(molecule, method, precision)
        rows.append([x / precision for x in (np.abs(found - references[case]).max(), *terms)])
        print(f"{case:<26}{precision:8.1e}" + "".join(f"{x:11.3f}" for x in rows[-1]), flush=True)
    return rows


def drift(case: str) -> float:
    """The relative change of the energy that a basis misses, over the longest move that inherits it."""
    start, method = distorted(case), case.split()[1]
    move = generator(1, case, 0).normal(size=start.coordinates.shape)
    move *= moved.FARTHEST / np.linalg.norm(move, axis=1).max()
    end = hfcore.Molecule(start.symbols, start.coordinates + move, "bohr", start.charge)
    runs = (hfcore.solve(molecule, method, forces=True, stability="off") for molecule in (start, end))
    before, after = (run.energy_parts["correction"] for run in runs)
    return after / before - 1


def roughness(case: str, scale: float) -> tuple[float, float]:
    """The factor on the basis's target that is in use, and the least that would cover the errors."""
    whole, method = distorted(case), case.split()[1]
    molecule = hfcore.Molecule(whole.symbols, scale * whole.coordinates, "bohr", whole.charge)
    used = forces.ForceAccuracy(Problem.of(molecule, Settings(method, forces=True)))._roughness
    reference, shares = first_check(molecule, method, 3 * REFERENCE)[0], []
    for precision in PRECISIONS[:-1]:
        found, terms = first_check(molecule, method, precision)
        shares.append(np.abs(found - reference).max() / (forces.BASIS * terms[0]))
    return used, used * max(shares) ** (1 / forces.POWER)


def fitted(errors: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """The weights whose estimate follows the errors best, scaled so that it just covers all of them."""

    def ratios(logarithms: np.ndarray) -> np.ndarray:
        return np.linalg.norm(terms * np.exp(logarithms), axis=1) / errors

    start = np.log([getattr(forces, name) for name in WEIGHTS])
    best = minimize(lambda x: np.mean(np.log(ratios(x)) ** 2), start).x
    return np.exp(best) / ratios(best).min()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES, metavar="'MOLECULE METHOD'")
    parser.add_argument("--references", type=Path, help="a file that keeps the tight runs for the next time")
    parser.add_argument("--drift", action="store_true", help="measure DRIFT of moved.py instead")
    parser.add_argument(
        "--roughness", action="store_true", help="measure the factors for bare nuclei, kinks and short bonds"
    )
    options = parser.parse_args()
    if options.roughness:
        for case, scale in ROUGH_CASES:
            used, needed = roughness(case, scale)
            print(f"{case:<24} at {scale:4.0%}: {needed:5.1f} is needed, and {used:g} in use", flush=True)
        return
    if options.drift:
        drifts = [drift(case) for case in options.cases if "scan" not in case]  # a meta-GGA inherits nothing
        print(f"{np.round(drifts, 2)}: {np.sqrt(np.mean(np.square(drifts))):.2f} rms, in use {moved.DRIFT}")
        return
    kept = options.references
    references = json.loads(kept.read_text()) if kept and kept.exists() else {}
    print(f"{'over the force precision':<34}" + "".join(f"{n.lower():>11}" for n in ("error", *WEIGHTS)))
    table = np.concatenate([samples(case, references) for case in options.cases])
    if kept:
        kept.write_text(json.dumps(references))
    errors, terms = table[:, 0], table[:, 1:]
    for title, weights in (
        ("in use", [getattr(forces, name) for name in WEIGHTS]),
        ("measured", fitted(errors, terms)),
    ):
        estimates = np.linalg.norm(terms * weights, axis=1)
        print(
            f"{title}: {', '.join(f'{name} {w:.2g}' for name, w in zip(WEIGHTS, weights, strict=True))}. "
            f"Estimate over error: median {np.median(estimates / errors):.1f}, "
            f"least {np.min(estimates / errors):.2f}. {np.mean(estimates > 1):.0%} of the runs would go on."
        )


if __name__ == "__main__":
    main()
