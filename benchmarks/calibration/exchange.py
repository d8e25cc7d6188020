"""Measure the constants that spare builds of exact exchange, on molecules that no validation uses.

Each model of exchange is converged far past the point at which a build would be due. The decrease that the
next build then predicts is what the model hid.
"""

import argparse
from unittest.mock import patch

import numpy as np

import hfcore
from hfcore._engines.tensor.basis import resolution
from hfcore._engines.tensor.exchange import pairs, shell_model
from hfcore._engines.tensor.scf import exchange_builds
from hfcore._engines.tensor.scf.exchange_builds import FewBuilds
from hfcore._model.nuclei import Nuclei

from .resolution import MOLECULES, TIGHTER, energy

LATER = 30  # the builds come when the predicted decrease is this much lower than usual
CASES = [
    ("formamide", "hf", 0),
    ("formamide", "pbe0", 0),
    ("formamide", "wb97x-v", 0),
    ("acrolein", "hf", 0),
    ("silanol", "hf", 0),
    ("silanol", "b3lyp", 0),
    ("potassium-fluoride", "hf", 0),
    ("chloramine", "cam-b3lyp", 0),
    ("hydroxylamine", "hf", 1),
    ("hydroxylamine", "rohf", 1),
    ("chloramine", "pbe0", 1),
]


# The constants that refine the grids in special cases, each with its value when it has no effect.
GRID_CASES = [
    (pairs, "RANGES", 1, "fluoromethane", "wb97x-v", 1),
    (pairs, "RANGES", 1, "potassium-fluoride", "cam-b3lyp", 1),
    (shell_model, "HEAVY", 1, "hypoiodous-acid", "hf", 1),
    (shell_model, "HEAVY", 1, "bromomethane", "hf", 1),
    (shell_model, "CONTRACTION", 0, "hydroxylamine", "hf", 0.6),
]
TOLERANCE = 3e-6  # hartree for each atom


def hidden_over_expected(molecule: hfcore.Molecule, method: str) -> list[float]:
    """The decrease that a model of exchange hid, over the expected one, at the first two builds."""
    ratios, observe = [], FewBuilds.observe

    def record(builds: FewBuilds, exchange: exchange_builds.Exchange, decrease: float) -> None:
        if builds.jumps:
            ratios.append(decrease / builds.hidden)
        observe(builds, exchange, LATER * decrease if len(ratios) < 2 else decrease)

    with patch.object(FewBuilds, "observe", record), patch.object(FewBuilds, "_after_build", lambda *_: None):
        hfcore.solve(molecule, method, 3e-4, stability="off")
    return ratios[:2]


def rounding_over_expected(molecule: hfcore.Molecule) -> float:
    """The change of a check's exchange energy in single precision."""
    guess, energies = hfcore.solve(molecule, precision=3e-4, stability="off"), []
    for single in (0.0, np.inf):
        with patch.object(pairs, "SINGLE", single):
            energies.append(hfcore.solve(molecule, precision=3e-4, stability="off", guess=guess).energy)
    return abs(energies[0] - energies[1]) / (pairs.SINGLE * 3 * abs(guess.energy_parts["exchange"]))


def grid_errors(module: object, name: str, off: float, result: hfcore.Result) -> list[float]:
    """The grids' error over their tolerance, without that constant and with it."""
    used, allowed = getattr(module, name), TOLERANCE * resolution.size(Nuclei.of(result.molecule))
    tight, errors = energy(result, TOLERANCE / TIGHTER), []
    for value in (off, used):
        looser = patch.object(resolution, "GRID_ERROR", resolution.GRID_ERROR / TIGHTER)
        with looser, patch.object(module, name, value):
            errors.append(abs(energy(result, TOLERANCE / TIGHTER) - tight) / allowed)
    return errors


def grids() -> None:
    print("The grids' error over their tolerance, without each constant and with it")
    for module, name, off, molecule, method, scale in GRID_CASES:
        read = hfcore.Molecule.read(MOLECULES[molecule])
        shrunk = hfcore.Molecule(read.symbols, scale * read.coordinates, "bohr")
        errors = grid_errors(module, name, off, hfcore.solve(shrunk, method, stability="off"))
        print(f"{name:<12}{molecule:<20}{method:<10}{errors[0]:7.2f}{errors[1]:7.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", action="store_true", help="measure RANGES, HEAVY and CONTRACTION instead")
    if parser.parse_args().grids:
        return grids()
    print("Measured over expected, for LOCAL_ERROR, FROZEN_ERROR and SINGLE")
    for name, method, charge in CASES:
        molecule = hfcore.Molecule.read(MOLECULES[name], charge=charge)
        ratios = hidden_over_expected(molecule, method)
        if method == "hf" and not charge:
            ratios.append(rounding_over_expected(molecule))
        print(f"{name:<20}{charge:2} {method:<10}" + "".join(f"{ratio:6.2f}" for ratio in ratios), flush=True)


if __name__ == "__main__":
    main()
