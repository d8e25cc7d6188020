"""Measure the weights of the frequencies' error estimate, on molecules that no validation uses."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import hfcore
from hfcore._model.masses import masses_of
from hfcore._results.vibrations import WAVENUMBER, Vibrations
from hfcore._workflows.hessian import errors, unchecked
from hfcore._workflows.hessian.derivatives import Derivatives, derivatives

from .resolution import MOLECULES

CASES = [
    "formamide pbe",
    "hydroxylamine b3lyp",
    "chloramine hf",
    "hypoiodous-acid pbe",
    "potassium-fluoride pbe0",
    "silanol lda",
    "fluoromethane r2scan",
    "helium-hydride hf 1",
]
PRECISIONS, REFERENCE = (3e-4,), 8e-5  # of the displaced runs' forces
WEIGHTS = ("SMOOTH", "NOISE", "ANHARMONIC")


def at_precision(result: hfcore.Result, force_precision: float) -> tuple[Vibrations, Derivatives]:
    found = derivatives(
        replace(
            result, _settings=replace(result._settings, force_precision=force_precision / unchecked.LOOSER)
        )
    )
    return Vibrations._of(result, found.hessian, found.dipoles, masses_of(result.molecule)), found


def samples(case: str) -> list[list[float]]:
    """For each mode and precision: the frequency, the error of its square, and the terms of the estimate."""
    name, method, *charge = case.split()
    molecule = hfcore.Molecule.read(MOLECULES[name], None, *map(int, charge))
    result = hfcore.solve(molecule, method, forces=True, stability="off")
    tight, rows = at_precision(result, REFERENCE)[0].frequencies, []
    for precision in PRECISIONS:
        vibrations, found = at_precision(result, precision)
        found_squares, squares = (x * np.abs(x) / WAVENUMBER**2 for x in (vibrations.frequencies, tight))
        terms = errors.error_terms(vibrations, found)[:, : len(WEIGHTS)]
        rows += np.column_stack([tight, np.abs(found_squares - squares), terms]).tolist()
        print(f"{case:<26}{precision:.0e} errs by {(vibrations.frequencies - tight).round(1)}", flush=True)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=Path, help="a file that keeps the runs for the next time")
    kept = parser.parse_args().samples
    known = json.loads(kept.read_text()) if kept and kept.exists() else {}
    for case in (case for case in CASES if case not in known):
        known[case] = samples(case)
        if kept:
            kept.write_text(json.dumps(known))
    table = np.concatenate(list(known.values()))
    grid = np.stack(np.meshgrid(*[np.geomspace(0.05, 10, 30)] * len(WEIGHTS)), axis=-1).reshape(
        -1, len(WEIGHTS)
    )

    def ratios(weights: np.ndarray) -> np.ndarray:
        return np.sqrt(weights**2 @ table[:, 2:].T ** 2) / table[:, 1]

    covering = grid[ratios(grid).min(axis=1) >= 1]
    best = covering[np.log(ratios(covering)).mean(axis=1).argmin()]
    for title, weights in (
        ("in use", np.array([getattr(errors, name) for name in WEIGHTS])),
        ("measured", best),
    ):
        named = ", ".join(f"{name} {weight:.2g}" for name, weight in zip(WEIGHTS, weights, strict=True))
        found = ratios(weights)
        print(
            f"{title}: {named}. Estimate over error: median {np.median(found):.1f}, least {found.min():.2f}"
        )


if __name__ == "__main__":
    main()
