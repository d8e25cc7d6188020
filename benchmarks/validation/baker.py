"""Baker's starting geometries for 30 minima and 25 transition states. The exit status is 1 if too few pass.

The folder holds their XYZ files and an index.json, as docs/optimisation.md describes.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np

import hfcore
from hfcore._model import shape
from hfcore._model.settings import Settings
from hfcore._workflows.geometry.freedom import Freedom
from hfcore._workflows.geometry.search import Goal, Search, UnfinishedError
from hfcore._workflows.geometry.surface import ScfSurface, Surface

from ..surfaces import PySCF, Xtb

MOST_CALLS, LEAST_SADDLES = 220, 22  # on GFN2-xTB
SMALLEST = 10  # so many of each set run with hfcore
MOST_EXCESS = 1.2  # their steps, over those with PySCF
STEP, SOFTEST = 5e-3, 1e-4  # bohr, for the Hessian; and the curvature that counts as zero


def entries(folder: Path, saddle: bool) -> list[tuple[str, hfcore.Molecule]]:
    index = json.loads((folder / "index.json").read_text())["transition_states" if saddle else "minima"]
    return [
        (
            Path(entry["file"]).stem,
            hfcore.Molecule.read(folder / entry["file"], None, entry["charge"], entry["multiplicity"]),
        )
        for entry in index["molecules"]
    ]


def searched(surface: Surface, molecule: hfcore.Molecule, saddle: bool) -> tuple[Search, bool]:
    search = Search(surface, Freedom.of(molecule, Settings()), Goal(saddle=saddle))
    try:
        search.run(molecule)
    except (UnfinishedError, hfcore.ConvergenceError) as error:
        print(f"    {error}")
        return search, False
    return search, True


def imaginary_modes(molecule: hfcore.Molecule) -> int:
    positions, surface = molecule.coordinates, Xtb()
    directions = shape.complement(shape.rigid_motions(positions, shape.rotation_axes(positions)))
    ahead, behind = (
        np.array(
            [surface.rough(molecule._at(positions + s * row.reshape(-1, 3)), 0).forces for row in directions]
        )
        for s in (STEP, -STEP)
    )
    hessian = (behind - ahead).reshape(len(directions), -1) @ directions.T / (2 * STEP)
    return np.count_nonzero(np.linalg.eigvalsh((hessian + hessian.T) / 2) < -SOFTEST)


def on_xtb(folder: Path, saddle: bool) -> bool:
    calls = found = 0
    for name, molecule in (molecules := entries(folder, saddle)):
        search, ended = searched(Xtb(), molecule, saddle)
        modes = imaginary_modes(search.trajectory[-1].molecule) if saddle and ended else 0
        calls, found = calls + search.force_calls, found + (ended and modes == saddle)
        print(f"{name:<28}{search.force_calls:4d} calls" + f", {modes} imaginary" * saddle, flush=True)
    print(f"{found} of {len(molecules)} in {calls} force calls")
    return found >= LEAST_SADDLES if saddle else found == len(molecules) and calls <= MOST_CALLS


def against_pyscf(folder: Path, saddle: bool, method: str, basis: str) -> bool:
    """The steps and the force calls with hfcore, then those with PySCF, and the energy's difference."""
    molecules = sorted(entries(folder, saddle), key=lambda entry: (len(entry[1].symbols), entry[1].electrons))
    totals, all_ended = np.zeros(4, int), True
    for name, molecule in molecules[:SMALLEST]:
        (ours, ended), (theirs, _) = (
            searched(surface, molecule, saddle)
            for surface in (ScfSurface(Settings(method)), PySCF(method, basis))
        )
        counts = [n for search in (ours, theirs) for n in (len(search.trajectory) - 1, search.force_calls)]
        totals, all_ended = totals + counts, all_ended and ended
        difference = ours.trajectory[-1].energy - theirs.trajectory[-1].energy
        print(f"{name:<28}" + "".join(f"{n:5d}" for n in counts) + f"{difference:10.4f}", flush=True)
    print(f"{'in all':<28}" + "".join(f"{n:5d}" for n in totals))
    return all_ended and totals[0] <= MOST_EXCESS * totals[2]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sets", nargs="+", choices=("minima", "saddles"), default=("minima", "saddles"))
    parser.add_argument(
        "--method", help="run the ten smallest with hfcore and PySCF, and not all with GFN2-xTB"
    )
    parser.add_argument("--basis", default="def2-tzvp", help="PySCF's (default: %(default)s)")
    options = parser.parse_args()
    passed = [
        against_pyscf(options.folder, saddle, options.method, options.basis)
        if options.method
        else on_xtb(options.folder, saddle)
        for saddle in (name == "saddles" for name in options.sets)
    ]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
