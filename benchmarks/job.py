"""One calculation of speed.py, as a process of its own. It prints one JSON object.

python benchmarks/job.py PROGRAM MOLECULE METHOD PRECISION_OR_BASIS THREADS [--ranks]
"""

import json
import sys
import time
from pathlib import Path

RANK_TOLERANCE = 3e-3  # of an orbital's norm: the root of the ladder's precision per pair
RANK_SAMPLE = 5  # orbitals, spread evenly over the molecule


def run_hfcore(path: str, method: str, precision: str, threads: int, ranks: bool) -> dict:
    import numpy as np

    import hfcore
    from hfcore._support.memory import peak_memory

    imported, started = peak_memory(), time.process_time()
    try:
        result = hfcore.solve(hfcore.Molecule.read(path), method, float(precision), threads=threads)
    except (hfcore.InputError, hfcore.ConvergenceError) as error:
        return {"failure": str(error)}
    record = result.to_dict() | {"import_memory": imported, "cpu_seconds": time.process_time() - started}
    if ranks:
        # The engine's own localised orbitals: those of `result` would first have to be mixed from them.
        units = np.eye(len(result.orbital_energies))
        chosen = units[np.linspace(0, len(units) - 1, RANK_SAMPLE).round().astype(int)]
        forms = (result._wavefunction.orbital(0, unit).canonical_form(RANK_TOLERANCE) for unit in chosen)
        record["canonical_rank"] = np.mean([form[0].shape[1] for form in forms])
    return record


def run_pyscf(path: str, method: str, basis: str, threads: int, _: bool) -> dict:
    from pyscf import gto, lib

    lib.num_threads(threads)
    molecule = gto.M(atom=path, basis=basis, verbose=0)
    scf = molecule.RHF() if method == "hf" else molecule.RKS(xc=method)
    scf = scf.density_fit("def2-universal-jkfit").run()
    return {"energy": scf.e_tot} if scf.converged else {"failure": "not converged"}


if __name__ == "__main__":
    program, name, method, setting, threads, *flags = sys.argv[1:]
    path = str(Path(__file__).with_name("molecules") / f"{name}.xyz")
    run = {"hfcore": run_hfcore, "pyscf": run_pyscf}[program]
    print(json.dumps(run(path, method, setting, int(threads), "--ranks" in flags)))
