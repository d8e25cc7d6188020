"""PySCF with density fitting, on its default grid."""

import sys
from importlib.util import find_spec
from pathlib import Path

from .task import MEGABYTES, Task


def blas_kernels() -> dict[str, str]:
    """The OpenBLAS in PySCF's wheel is old, and falls back to slow kernels on a CPU that it does not know."""
    cpu = Path("/proc/cpuinfo")
    flags = cpu.read_text().split() if cpu.exists() else []
    for flag, kernels in ("avx512vl", "SkylakeX"), ("avx2", "Haswell"):
        if flag in flags:
            return {"OPENBLAS_CORETYPE": kernels}
    return {}


# PySCF has OpenMP loops of its own, and is faster when NumPy's BLAS does not compete with them.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"} | blas_kernels()
RESIDUAL = 3e-3  # the norm that leaves an excitation energy within about 1e-4 hartree; the default is 1e-5


def installed() -> bool:
    return find_spec("pyscf") is not None


def command(task: Task) -> list[str]:
    return [sys.executable, "task.inp"]


def input_file(task: Task) -> str:
    """PySCF is fastest with the fitting integrals built beforehand, and kept off the disk."""
    method = "RHF()" if task.method == "hf" else f"RKS(xc={task.method!r})"
    return f"""
import json
from pyscf import gto

molecule = gto.M(atom={task.atoms!r}, basis={task.setting!r}, max_memory={MEGABYTES}, verbose=0)
scf = molecule.{method}.density_fit({task.fitting_basis!r})
scf.with_df.build()
scf.run(conv_tol={task.convergence}, conv_check=False)
output = dict(energy=scf.e_tot)
if {task.gradient}:
    output["gradient"] = scf.Gradients().kernel().tolist()
if {task.excitations}:
    output["excitations"] = scf.TDDFT().run(nstates={task.excitations}, conv_tol={RESIDUAL}).e.tolist()
with open("task.json", "w") as stream:
    json.dump(output if scf.converged else None, stream)
"""


def result(output: dict | None) -> dict | None:
    return output
