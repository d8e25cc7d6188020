"""Check an installed wheel: it solves water, and takes neither FFTW, libxc nor OpenMP from the system.

`--unbundled` leaves out the second check, for a build that links to the system's libraries.
"""

import json
import re
import sys
from importlib.metadata import files
from pathlib import Path

import hfcore

ROOT = Path(__file__).resolve().parent.parent
PRECISION = 1e-4
BUNDLED = re.compile(r"/lib(fftw3|xc|gomp)[-._]")


def main() -> None:
    references = json.loads((ROOT / "benchmarks" / "data" / "references.json").read_text(encoding="utf-8"))
    for name, method in (("h2o-heat", "hf"), ("h2o", "lda")):  # the second goes through libxc
        entry = next(e for e in references if (e["name"], e["method"]) == (name, method))
        molecule = hfcore.Molecule(entry["symbols"], entry["coordinates_bohr"], "bohr")
        error = hfcore.solve(molecule, method, PRECISION).energy - entry["energy_hartree"]
        print(f"water, {method}: {error:+.1e} hartree from the published energy")
        if not abs(error) <= PRECISION + entry["uncertainty_hartree"]:
            sys.exit("that is past the precision")

    if not any(path.name == "NOTICE" for path in files("hfcore")):
        sys.exit("the wheel lacks the notices of the bundled tables")

    # On macOS, delocate fails unless it has bundled everything.
    if sys.platform == "linux" and "--unbundled" not in sys.argv:
        mapped = {line.split(maxsplit=5)[-1] for line in Path("/proc/self/maps").read_text().splitlines()}
        home = Path(hfcore.__file__).resolve().parent.parent
        for library in sorted(filter(BUNDLED.search, mapped)):
            if not Path(library).is_relative_to(home):
                sys.exit(f"{library} comes from outside the wheel")
            print(f"bundled: {Path(library).name}")


if __name__ == "__main__":
    main()
