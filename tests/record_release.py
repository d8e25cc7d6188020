"""Records a release's surface and files, which test_release.py holds every later version to.

RELEASE/bin/python tests/record_release.py tests/data/release-X.Y
"""

import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import hfcore
import surface
from command_line import succeeds

RUNS = {
    "blocks": (
        # So far apart that each part has a block of its own.
        hfcore.Molecule(
            ["O", "H", "H", "Li", "H", "He"],
            [[0, 0, 0], [0.8, 0.5, 0], [-0.7, 0.6, 0.1], [3, 3.5, 3], [4, 4.2, 4], [-3, -3, -2]],
        ),
        {"method": "hf", "precision": 3e-2},
    ),
    "open-shell": (
        hfcore.Molecule(["Be", "H"], [[0.1, 0.2, 0.3], [1.0, 1.0, -0.3]]),
        {"method": "pbe0", "precision": 1e-2, "forces": True, "virtuals": 1, "field": [0.002, 0, -0.001]},
    ),
    "periodic": (
        hfcore.Molecule(["H", "H"], [[0, 0, 0], [0, 0.8, 1.1]], "bohr", cell=np.diag([5.0, 5.5, 6.0])),
        {"method": "lda", "precision": 1e-5, "engine": hfcore.Uniform(0.4, periodic=True)},
    ),
    "def2": (
        hfcore.Molecule(["Rb", "H"], [[0.1, 0.2, 0.3], [1.5, 1.6, -0.9]]),
        {"method": "lda", "precision": 1e-2},
    ),
    "gth": (
        hfcore.Molecule(["Cl", "H"], [[0.1, 0.2, 0.3], [0.9, 1.0, -0.3]]),
        {"method": "lda", "precision": 1e-4, "engine": hfcore.Uniform(0.6, 10), "ecp": "gth", "forces": True},
    ),
    "solvated": (
        hfcore.Molecule(["H", "H"], [[0.1, 0.2, 0.3], [0.5, 0.7, -0.1]]),
        {"precision": 1e-2, "solvent": "water", "charges": True}
        | {"excitations": 1, "polarisability_at": 0.1, "nmr": True},
    ),
}
SEARCH = ["optimize", "scan.xyz", "--frame", 1, "--precision", 1e-2, "--json", "--journal", "steps.jsonl"]
BATCH = ["batch", "scan.xyz", "--method", "lda", "--precision", "1e-2", "--output", "scan.jsonl"]
FREQUENCIES = [
    "frequencies",
    "scan.xyz",
    "--frame",
    1,
    "--precision",
    1e-3,
    "--workers",
    1,
    "--json",
    "--journal",
    "displaced.jsonl",
]
SCAN = "2\nshort\nH 0 0 0\nH 0 0 0.7\n2\nlong\nH 0 0 0\nH 0 0 0.9\n"


def probes(result):
    """Points on and between the nuclei."""
    nuclei = result.molecule.coordinates
    return np.concatenate([nuclei, nuclei + np.array([0.3, -0.4, 0.5]), nuclei - 1])


def values(result):
    """The orbitals and densities there."""
    points = probes(result)
    functions = {
        "orbitals": result.orbitals,
        "virtual_orbitals": result.virtual_orbitals,
        "densities": (result.density, result.spin_density),
    }
    return {name: [function(points).tolist() for function in group] for name, group in functions.items()}


def record(folder):
    def write(name, entries):
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")

    write("names", surface.names())
    write("flags", surface.flags())
    for name, (molecule, settings) in RUNS.items():
        result = hfcore.solve(molecule, save=folder / f"{name}.chk", **settings)
        write(name, {"summary": result.to_dict(), **values(result)})
    with TemporaryDirectory() as place:
        scratch = Path(place)
        write("commands", {command: surface.outcome(command, scratch) for command in surface.COMMANDS})
        (scratch / "scan.xyz").write_text(SCAN)
        succeeds(*BATCH, cwd=scratch)
        lines = (scratch / "scan.jsonl").read_text()
        (folder / "scan.jsonl").write_text(lines.replace(str(scratch.resolve()), "/data"))
        write("frequencies", json.loads(succeeds(*FREQUENCIES, cwd=scratch).stdout))
        write("search", json.loads(succeeds(*SEARCH, cwd=scratch).stdout))
        for name in ("displaced.jsonl", "steps.jsonl"):
            shutil.copy(scratch / name, folder)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
