"""Validate molecules of 21 to 49 electron pairs, for which no limits are published, and print the table.

Each runs in a random rotation and shift, and is compared with each reference that mid_size.json has for it:
"tight" is this engine at a tighter precision, and "release" is another installed hfcore. A reference's own
error estimate is its uncertainty. The exit status is 1 if an energy misses its precision or its estimate.

--record computes the references that are missing, and saves each at once, so it goes on where it was stopped.
"""

import argparse
import json
import os
import shutil
import sys
from itertools import product

import hfcore

from .. import DATA
from ..timing.journal import run_job
from .verdicts import HEADER, Reference, Row, attempt, generator, summarise

STORE = DATA / "mid_size.json"
KINDS = ("tight", "release")
METHODS = ("hf", "pbe")
PRECISIONS = {
    "dimethyl-sulfoxide": (1e-3, 1e-4),
    "sodium-acetate": (1e-3, 1e-4),
    "chloroacetic-acid": (1e-3, 1e-4),
    "dimethylzinc": (1e-3, 1e-4),
    "cysteine": (1e-3, 1e-4),
    "chlorobenzenesulfonamide": (1e-3,),
}
RECORDED_AT = {"tight": 1e-5, "release": 1e-4}  # the precisions for --record, unless one is given


def load() -> dict[str, dict[str, dict]]:
    """By kind, and then by "molecule method"."""
    return json.loads(STORE.read_text(encoding="utf-8"))


def save(references: dict[str, dict[str, dict]]) -> None:
    draft = STORE.with_suffix(".tmp")  # so that an interruption cannot lose the earlier ones
    draft.write_text(json.dumps(references, indent=1, sort_keys=True) + "\n", encoding="utf-8")
    draft.replace(STORE)


def record(options: argparse.Namespace) -> bool:
    kind, complete = options.record, True
    entries = list(product(options.molecules, options.methods))
    if options.afresh:
        references = load()
        for name, method in entries:
            references[kind].pop(f"{name} {method}", None)
        save(references)
    for name, method in entries:
        label, precision = f"{name} {method}", f"{options.precision or RECORDED_AT[kind]:.3g}"
        if load()[kind].get(label, {}).get("precision") == float(precision):
            continue
        print(label, precision, end=": ", flush=True)
        run = run_job([name, method, precision, str(options.threads)], options.python)
        if "failure" in run:
            print(run["failure"])
            complete = False
            continue
        references = load()  # again, since the other kind may have been recorded meanwhile
        references[kind][label] = {
            "energy": run["energy"],
            "estimate": run["error_estimate"],
            "precision": run["precision"],
            "homo": run["orbital_energies"]["alpha"][-1],
            "dipole": run["dipole"],
        }
        save(references)
        print(f"{run['energy']:.8f} ± {run['error_estimate']:.1e} in {run['seconds']:.0f} s")
    return complete


def validate(options: argparse.Namespace) -> bool:
    references = load()
    rows: dict[str, list[Row]] = {}
    print(HEADER)
    for name, method in product(options.molecules, options.methods):
        label, molecule = f"{name} {method}", hfcore.Molecule.read(DATA / "molecules" / f"{name}.xyz")
        stored = {kind: references[kind][label] for kind in KINDS if label in references[kind]}
        if not stored:
            print(f"{label} has no reference: see --record")
            continue
        for precision in [options.precision] if options.precision else PRECISIONS[name]:
            random = generator(options.seed, label, precision)
            trial = attempt(molecule, method, precision, random, options.threads)
            for kind, entry in stored.items():
                reference = Reference(entry["energy"], entry["estimate"], entry["homo"], entry["dipole"])
                rows.setdefault(kind, []).append(trial.against(reference, f"{label} {kind}"))
                print(rows[kind][-1], flush=True)
    for kind, group in rows.items():
        print(f"\nAgainst the {kind} references:")
        summarise(group)
    return bool(rows) and all(row.passed for group in rows.values() for row in group)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--molecules", nargs="+", choices=PRECISIONS, default=PRECISIONS)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--precision", type=float, help="instead of the usual, for the runs or for --record")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--record", choices=KINDS, help="compute references instead")
    parser.add_argument("--python", help="for --record release: the interpreter that has it")
    parser.add_argument("--afresh", action="store_true", help="for --record: first forget the chosen ones")
    options = parser.parse_args()
    if (options.record == "release") != bool(options.python):
        parser.error("--record release and --python go together")
    if options.python and not shutil.which(options.python):
        parser.error(f"there is no Python at {options.python}")
    return int(not (record if options.record else validate)(options))


if __name__ == "__main__":
    sys.exit(main())
