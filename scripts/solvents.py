"""Write the table of solvents from PySCF's copy of the Minnesota Solvent Descriptor Database."""

import json
from pathlib import Path

from pyscf.solvent.smd import solvent_db

TABLE = Path(__file__).parents[1] / "python" / "hfcore" / "_model" / "solvent" / "descriptors.json"

if __name__ == "__main__":
    lines = (
        f"{json.dumps(name)}: {json.dumps([permittivity, n, alpha, beta, gamma, phi, psi])}"
        for name, (n, _, alpha, beta, gamma, permittivity, phi, psi) in solvent_db.items()
        if name
    )
    TABLE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
