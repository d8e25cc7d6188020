"""One hfcore calculation, as a process of its own. It prints one JSON object.

It uses only hfcore's public interface, so that it runs under any release.
"""

import argparse
import json
import re
import resource
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import hfcore

MOLECULES = Path(__file__).parents[1] / "data" / "molecules"
RANK_TOLERANCE = 3e-3  # of an orbital's norm: the root of the precision for each electron pair
RANK_SAMPLE = 5  # orbitals, spread evenly from the lowest to the highest


def peak_memory() -> int:
    """In bytes. Linux's getrusage would also count what the parent process held."""
    if sys.platform == "linux":
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def canonical_rank(result: hfcore.Result) -> dict:
    started, orbitals = time.perf_counter(), result.localised_orbitals
    sample = (orbitals[round(n * (len(orbitals) - 1) / (RANK_SAMPLE - 1))] for n in range(RANK_SAMPLE))
    ranks = [orbital.canonical_form(RANK_TOLERANCE)[0].shape[1] for orbital in sample]
    return {"canonical_rank": sum(ranks) / len(ranks), "rank_seconds": time.perf_counter() - started}


def after_move(first: hfcore.Result, deviation: float, settings: dict) -> dict:
    positions = np.random.default_rng(0).normal(first.molecule.coordinates, deviation)
    molecule = hfcore.Molecule(first.molecule.symbols, positions, "bohr")
    result = hfcore.solve(molecule, first.method, first.precision, guess=first, **settings)
    return {"moved_seconds": result.seconds, "moved_iterations": result.iterations}


def run(job: argparse.Namespace) -> dict:
    warnings.simplefilter("ignore", UserWarning)  # the record has the notices
    imported, started = peak_memory(), time.process_time()
    settings = {"forces": job.gradient or bool(job.move), "virtuals": job.virtuals, "threads": job.threads}
    for name in ("stability", "force_precision", "solvent"):  # which earlier releases lack
        if getattr(job, name):
            settings[name] = getattr(job, name)
    try:
        molecule = hfcore.Molecule.read(MOLECULES / f"{job.molecule}.xyz")
        result = hfcore.solve(molecule, job.method, job.precision, memory=job.memory, **settings)
        # The run's time and memory are fixed here, before anything else is computed.
        record = result.to_dict() | {
            "import_memory": imported,
            "cpu_seconds": time.process_time() - started,
            "scf_seconds": result.history[-1].seconds,
        }
        if job.move:
            record |= after_move(result, job.move, settings)
    except (hfcore.InputError, hfcore.ConvergenceError) as error:
        return {"failure": str(error)}
    return record | canonical_rank(result) if job.ranks else record


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("molecule", help="the name of a file in data/molecules")
    parser.add_argument("method")
    parser.add_argument("precision", type=float)
    parser.add_argument("threads", type=int)
    parser.add_argument("--gradient", action="store_true", help="add the forces")
    parser.add_argument("--ranks", action="store_true", help="add the mean canonical rank")
    parser.add_argument("--memory", metavar="SIZE", help="hfcore's limit")
    parser.add_argument("--stability")
    parser.add_argument("--solvent")
    parser.add_argument("--force-precision", type=float)
    parser.add_argument("--virtuals", type=int, default=0)
    parser.add_argument(
        "--move", type=float, metavar="BOHR", help="compute forces, then again after a random move this large"
    )
    print(json.dumps(run(parser.parse_args())))


if __name__ == "__main__":
    main()
