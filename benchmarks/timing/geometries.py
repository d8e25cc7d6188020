"""Optimisations and frequencies, against PySCF in def2-TZVP and another release. All are whole processes.

Finished runs are kept in the output folder, so the same command goes on where it was stopped.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hfcore
from hfcore._model.masses import masses_of
from hfcore._model.settings import Settings
from hfcore._workflows.geometry.freedom import Freedom
from hfcore._workflows.geometry.search import Goal, Search

from ..surfaces import PySCF, pyscf_scf
from .job import MOLECULES
from .peers.pyscf import ENVIRONMENT

BASIS = "def2-tzvp"
# The command, the molecule, the method, and the programs that hfcore is compared with.
JOBS = [
    ("optimize", "glycolaldehyde-rough", "b3lyp-d3bj", ("PySCF", "release")),
    ("optimize", "alanine-dipeptide-rough", "b3lyp-d3bj", ("PySCF",)),
    ("frequencies", "hypofluorous-acid", "b3lyp", ("release",)),
    ("frequencies", "formaldehyde", "b3lyp", ("release",)),
    ("frequencies", "ethanol", "b3lyp", ("PySCF",)),
    ("frequencies", "serine", "b3lyp", ("PySCF",)),
]


def with_pyscf(command: str, path: str, method: str) -> dict:
    """hfcore's own search on PySCF's surface, or PySCF's analytic Hessian."""
    from pyscf.hessian.thermo import harmonic_analysis

    molecule = hfcore.Molecule.read(path)
    if command == "optimize":
        search = Search(PySCF(method, BASIS), Freedom.of(molecule, Settings()), Goal())
        return {"energy": search.run(molecule).energy, "steps": len(search.trajectory) - 1}
    scf = pyscf_scf(molecule, method, BASIS).set(conv_tol=1e-9)
    scf.with_df.build()
    hessian = scf.run().Hessian().kernel()
    found = harmonic_analysis(scf.mol, hessian, imaginary_freq=False, mass=masses_of(molecule))
    return {"energy": scf.e_tot, "frequencies": found["freq_wavenumber"].tolist()}


def timed(program: str, command: str, name: str, method: str, release: str | None) -> dict:
    environment = os.environ | (ENVIRONMENT if program == "PySCF" else {})
    with tempfile.TemporaryDirectory() as folder:
        path = shutil.copy(MOLECULES / f"{name}.xyz", folder)
        if program == "PySCF":
            words = [sys.executable, "-m", __spec__.name, "--pyscf", command, path, method]
        else:
            python = [release, "-I"] if program == "release" else [sys.executable]
            words = [*python, "-m", "hfcore", command, path, "--method", method, "--json"]
        started = time.perf_counter()
        output = subprocess.run(words, env=environment, capture_output=True, text=True, check=True).stdout
    found = json.loads(output.splitlines()[-1])
    kept = {key: found[key] for key in ("energy", "steps", "frequencies") if key in found}
    return kept | {"seconds": time.perf_counter() - started}


def row(name: str, ours: dict, program: str, theirs: dict) -> str:
    if "steps" in ours:
        above = theirs["energy"] - ours["energy"]
        detail = f"{ours['steps']} and {theirs['steps']} steps; it ends {above:.1e} higher"
    else:
        apart = np.abs(np.subtract(ours["frequencies"], theirs["frequencies"])).max()
        detail = f"they differ by up to {apart:.1f} 1/cm"
    ratio = theirs["seconds"] / ours["seconds"]
    return (
        f"| {name} | {ours['seconds']:.0f} | {program} | {theirs['seconds']:.0f} | {ratio:.1f} | {detail} |"
    )


def main() -> None:
    parser, names = argparse.ArgumentParser(description=__doc__), [job[1] for job in JOBS]
    parser.add_argument("--molecules", nargs="+", choices=names, default=names, metavar="NAME")
    parser.add_argument("--release", metavar="PYTHON", help="the interpreter of another installed hfcore")
    parser.add_argument("--output", type=Path, default=Path("build/speed"), help="default: %(default)s")
    parser.add_argument("--pyscf", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.pyscf:
        return print(json.dumps(with_pyscf(*options.pyscf)))
    options.output.mkdir(parents=True, exist_ok=True)
    path = options.output / "geometries.json"
    known = json.loads(path.read_text()) if path.exists() else {}
    print("| molecule | hfcore (s) | against | its s | ratio | |\n|---|---|---|---|---|---|")
    for command, name, method, others in (job for job in JOBS if job[1] in options.molecules):
        for program in ("hfcore", *(other for other in others if options.release or other != "release")):
            if (key := f"{program} {name}") not in known:
                known[key] = timed(program, command, name, method, options.release)
                path.write_text(json.dumps(known))
            if program != "hfcore":
                print(row(name, known[f"hfcore {name}"], program, known[key]), flush=True)


if __name__ == "__main__":
    main()
