"""Records the orbitals in release 0.1's checkpoints, by that release's own evaluation of the stored cores.

Its `Result.orbitals` were rounded copies of these, which differ from them by up to 2e-4, and by 3e-6 from one
BLAS to another. Its densities were never rounded.

RELEASE/bin/python tests/record_unrounded.py tests/data/release-0.1
"""

import json
import sys
from pathlib import Path

import hfcore
from record_release import probes


def orbitals(result):
    stored = result._wavefunction
    points = stored.frame.inward(probes(result))
    return [(vector @ stored.orbitals[c].evaluate(points)).tolist() for _, c, vector in result._canonical]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    runs = {
        name: {"orbitals": orbitals(hfcore.load(folder / f"{name}.chk"))} for name in ("blocks", "open-shell")
    }
    (folder / "unrounded.json").write_text(json.dumps(runs) + "\n")
