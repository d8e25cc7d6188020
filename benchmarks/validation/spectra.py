"""Excitations, dynamic polarisabilities, shieldings and magnetisabilities against published limits.

Each molecule is turned at random and moved far from the origin. A value passes if its error, less the
reference's uncertainty, is within the default tolerance and its own estimate. A failure gives exit status 1.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import hfcore

from .. import DATA
from .tddft import lacking_tails
from .verdicts import generator

EXCITATION, HEAVY, HYDROGEN, RELATIVE = 2e-4, 0.3, 0.02, 2e-3
# Where the source's states are not the lowest: their places among those.
PLACES = {("h2o", "tdhf"): [0, 2], ("c2h2", "tdhf"): [3, 4]}
# Dalton's basis for these has too few diffuse functions for 3p states. PySCF measures what it lacks.
SINGLY_AUGMENTED = ("c2h4",)

# Each is an error, its uncertainty, its estimate and its tolerance.
Values = Iterator[tuple[float, float, float, float]]


def excitation(entry: dict[str, Any], molecule: hfcore.Molecule, turn: np.ndarray) -> Values:
    known = [state["energy_hartree"] for state in entry["states"] for _ in range(state["degeneracy"])]
    if entry["name"] in SINGLY_AUGMENTED:
        known -= lacking_tails(entry["name"], molecule)[: len(known)]
    places = PLACES.get((entry["name"], entry["response"]), range(len(known)))
    found = hfcore.solve(
        molecule, entry["method"], excitations=max(places) + 1, tda=entry["response"] == "tda"
    )
    for energy, state in zip(known, (found.excitations[n] for n in places), strict=True):
        yield state.energy - energy, entry["uncertainty_hartree"], state.error_estimate, EXCITATION


def dynamic_polarisability(entry: dict[str, Any], molecule: hfcore.Molecule, turn: np.ndarray) -> Values:
    found = hfcore.solve(molecule, entry["method"], polarisability_at=entry["frequencies_hartree"])
    for own, known in zip(found.dynamic_polarisabilities, entry["polarisability_tensors_au"], strict=True):
        error = np.abs(turn.T @ own.tensor @ turn - known).max()
        yield error, entry["uncertainty_au"], own.error, RELATIVE * np.trace(known) / 3


def nmr(entry: dict[str, Any], molecule: hfcore.Molecule, turn: np.ndarray) -> Values:
    found = hfcore.solve(molecule, entry["method"], nmr=True).shieldings
    for symbol, own, *known in zip(
        molecule.symbols, found, entry["isotropic_shielding_ppm"], entry["uncertainty_ppm"], strict=True
    ):
        yield own.isotropic - known[0], known[1], own.error, HYDROGEN if symbol == "H" else HEAVY


def magnetisability(entry: dict[str, Any], molecule: hfcore.Molecule, turn: np.ndarray) -> Values:
    found, known = hfcore.solve(molecule, entry["method"], nmr=True), entry["magnetisability_au"]
    yield (
        found.magnetisability - known,
        entry["uncertainty_au"],
        found.magnetisability_error,
        -RELATIVE * known,
    )


def main() -> int:
    features = {own.__name__: own for own in (excitation, dynamic_polarisability, nmr, magnetisability)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--features", nargs="+", choices=features, default=features)
    chosen, failures = parser.parse_args().features, 0
    warnings.simplefilter("ignore", UserWarning)
    print(f"{'the worst value of':<36}{'error':>10}{'uncertain':>10}{'estimate':>10}{'tolerance':>10}")
    for entry in json.loads((DATA / "response-references.json").read_text(encoding="utf-8")):
        if (feature := entry["feature"].replace("-", "_")) not in chosen:
            continue
        label = f"{entry['name']} {entry['method']} {entry.get('response', feature)}"
        random = generator(0, label, 1e-4)
        turn = Rotation.random(None, random).as_matrix()
        positions = entry["coordinates_bohr"] @ turn.T + random.uniform(-300, 300, 3)
        molecule = hfcore.Molecule(
            entry["symbols"], positions, "bohr", entry["charge"], entry["multiplicity"]
        )
        values = list(features[feature](entry, molecule, turn))
        excesses = [(abs(error) - uncertain) / min(limits) for error, uncertain, *limits in values]
        failures += (failed := max(excesses) > 1)
        cells = "".join(f"{x:10.1e}" for x in values[np.argmax(excesses)])
        print(f"{label:<36}{cells}{'  FAILED' * int(failed)}", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
