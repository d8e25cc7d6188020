"""What excitations and shieldings cost beside their SCF, and excitations against PySCF, all with B3LYP."""

import argparse
import os
import warnings

import hfcore

from .job import MOLECULES
from .peers import run_peer
from .peers.task import Task

METHOD, STATES, BASIS = "b3lyp", 5, "aug-cc-pvtz"
PROPERTIES = {"five states": {"excitations": STATES}, "shieldings": {"nmr": True}}


def solved(name: str, **settings: object) -> hfcore.Result:
    return hfcore.solve(hfcore.Molecule.read(MOLECULES / f"{name}.xyz"), METHOD, **settings)


def costs(name: str) -> None:
    for label, settings in PROPERTIES.items():
        result = solved(name, **settings)
        scf = result.history[-1].seconds
        rest = result.seconds - scf
        print(
            f"{name}, {label}: {rest:.0f} s after an SCF of {scf:.1f} s, {rest / scf:.1f} times", flush=True
        )


def against_pyscf(name: str, limit: float) -> None:
    ours = solved(name, excitations=STATES)
    print(
        f"{name}, hfcore: {ours.seconds:.0f} s;",
        *(f"{own.energy:.5f}" for own in ours.excitations),
        flush=True,
    )
    theirs = run_peer("PySCF", Task(name, METHOD, BASIS, os.cpu_count(), excitations=STATES), limit)
    seconds, energies = theirs["process_seconds"], [f"{own:.5f}" for own in theirs.get("excitations", ())]
    print(f"{name}, PySCF in {BASIS}: {seconds:.0f} s;", *energies or [theirs["failure"]])
    print(f"PySCF over hfcore: {seconds / ours.seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--costs", nargs="*", default=["paracetamol"], metavar="NAME")
    parser.add_argument("--against-pyscf", nargs="*", default=["butadiene"], metavar="NAME")
    parser.add_argument("--limit", type=float, default=600, metavar="SECONDS", help="for PySCF's run")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for name in options.costs:
        costs(name)
    for name in options.against_pyscf:
        against_pyscf(name, options.limit)


if __name__ == "__main__":
    main()
