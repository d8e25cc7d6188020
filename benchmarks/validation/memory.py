"""Run larger molecules at the least memory limit that each accepts, and print their peaks.

The exit status is 1 if a process exceeds its limit. The parts of the estimate that grow fastest do not show
in molecules that are small enough for the tests.
"""

import argparse
import json
import re
import subprocess
import sys

from .. import DATA

# Each molecule with the options of `hfcore run`.
CASES = [
    ("paracetamol", "--method b3lyp --forces"),
    ("paracetamol", "--method r2scan --precision 4e-4"),
    ("iodobenzene", "--method hf"),
    ("decane", "--method pbe --precision 4e-4 --polarisability"),
    ("decane", "--method pbe --precision 4e-4 --nmr"),
    ("naproxen", "--method bare --precision 6e-4"),
    ("naproxen", "--method hf --precision 6e-4"),
    ("naproxen", "--method pbe --precision 6e-4 --excitations 2"),
    ("haloperidol", "--method pbe --precision 1e-3 --solvent water --charges"),
    ("icosane", "--method b3lyp --precision 8e-4"),
    ("tetracontane", "--method pbe --precision 1.6e-3"),
    ("tetracontane", "--method pbe --precision 1.6e-3 --virtuals 5"),
    ("reserpine", "--method pbe --precision 1.6e-3"),
]
TOO_LITTLE = 0.1  # GB
ROUNDING = 1.01  # a refusal gives three digits


def at_least_limit(name: str, options: str) -> tuple[float, float]:
    """The least limit that is accepted, and the peak of the run within it, in GB."""
    command = [sys.executable, "-m", "hfcore", "run", DATA / "molecules" / f"{name}.xyz", *options.split()]
    limit = TOO_LITTLE
    while True:
        run = subprocess.run([*command, "--json", f"--memory={limit}GB"], capture_output=True, text=True)
        if not run.returncode:
            return limit, json.loads(run.stdout)["peak_memory"] / 1e9
        if not (needed := re.search(r"needs about (\S+) GB", run.stderr)):
            raise RuntimeError(run.stderr)
        limit = ROUNDING * float(needed[1])


def main() -> int:
    parser, names = argparse.ArgumentParser(description=__doc__), sorted({name for name, _ in CASES})
    parser.add_argument("--molecules", nargs="+", choices=names, default=names, metavar="NAME")
    chosen, failures = parser.parse_args().molecules, 0
    for name, options in (case for case in CASES if case[0] in chosen):
        limit, peak = at_least_limit(name, options)
        failures += (failed := peak > limit)
        print(
            f"{name:<14}{options:<58}{peak / limit:5.0%} of {limit:.2f} GB{'  FAILED' * failed}", flush=True
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
