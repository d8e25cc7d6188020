"""Metal complexes with B3LYP at 1e-3: their states against PySCF's, and what the search for them costs.

A run passes if it is stable, and no higher than PySCF's stable solution in def2-TZVP or than the run with
`stability="off"`. The cost is the ratio of the two runs' CPU times. The exit status is 1 if a run fails.
"""

import argparse
import json
import sys
import time
import warnings

import numpy as np

import hfcore

from .. import DATA
from ..surfaces import pyscf_scf

FILE, METHOD, PRECISION = DATA / "complexes.json", "b3lyp", 1e-3
X, Y, Z = np.eye(3)


def complex_of(metal: str, ligands: list[tuple[str, np.ndarray]], **state: int) -> hfcore.Molecule:
    symbols, positions = zip(*ligands, strict=True)
    return hfcore.Molecule([metal, *symbols], [np.zeros(3), *positions], **state)


def hexaaquairon(bond: float, multiplicity: int) -> hfcore.Molecule:
    """With opposite waters in one plane: the point group is Th."""
    ligands = []
    for axis, across in ((X, Y), (-X, Y), (Y, Z), (-Y, Z), (Z, X), (-Z, X)):
        ligands += [("O", bond * axis), *(("H", (bond + 0.583) * axis + s * 0.775 * across) for s in (1, -1))]
    return complex_of("Fe", ligands, charge=2, multiplicity=multiplicity)


def tetraamminecopper() -> hfcore.Molecule:
    ligands = []
    for axis, up in ((X, Z), (Y, -Z), (-X, Z), (-Y, -Z)):
        around = [np.cos(a) * up + np.sin(a) * np.cross(axis, up) for a in 2 * np.pi / 3 * np.arange(3)]
        ligands += [("N", 2.05 * axis), *(("H", 2.45 * axis + 0.94 * way) for way in around)]
    return complex_of("Cu", ligands, charge=2)


def ferrocene() -> hfcore.Molecule:
    ring = [np.cos(a) * X + np.sin(a) * Y for a in 2 * np.pi / 5 * np.arange(5)]
    radii = {"C": 1.216, "H": 2.296}
    return complex_of(
        "Fe", [(s, r * way + h * Z) for s, r in radii.items() for h in (1.66, -1.66) for way in ring]
    )


CORNERS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / np.sqrt(3)
COMPLEXES = {
    "CuF2": complex_of("Cu", [("F", 1.713 * Z), ("F", -1.713 * Z)]),
    "FeCl4-": complex_of("Fe", [("Cl", 2.2 * corner) for corner in CORNERS], charge=-1, multiplicity=6),
    "Fe(H2O)6-quintet": hexaaquairon(2.14, 5),
    "Fe(H2O)6-singlet": hexaaquairon(2.02, 1),
    "Cu(NH3)4": tetraamminecopper(),
    "ferrocene": ferrocene(),
}


def with_pyscf(molecule: hfcore.Molecule) -> dict:
    """The state is followed on a coarse grid, where that is affordable, and ends on the default one."""
    scf, final = (pyscf_scf(molecule, METHOD, "def2-tzvp").set(conv_tol=1e-5) for _ in range(2))
    scf.grids.level = 1
    scf.kernel()
    for _ in range(6):
        orbitals, _, stable, _ = scf.stability(return_status=True, nroots=1, tol=1e-2)
        if stable and scf.converged:
            final.kernel(scf.make_rdm1())
            assert final.converged
            return {"bound": round(final.e_tot, 6), "s_squared": round(float(final.spin_square()[0]), 3)}
        scf = scf.newton()
        scf.kernel(orbitals, scf.mo_occ)
    raise RuntimeError("PySCF found no stable solution")


def timed(molecule: hfcore.Molecule, stability: str) -> tuple[hfcore.Result, float]:
    started = time.process_time()
    return hfcore.solve(molecule, METHOD, PRECISION, stability=stability), time.process_time() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--names", nargs="+", choices=COMPLEXES, default=list(COMPLEXES), metavar="NAME")
    parser.add_argument("--record", action="store_true", help="compute PySCF's energies instead")
    options, failures = parser.parse_args(), 0
    warnings.simplefilter("ignore", UserWarning)
    known = json.loads(FILE.read_text()) if FILE.exists() else {}
    for name in options.names:
        if options.record:
            known[name] = with_pyscf(COMPLEXES[name])
            FILE.write_text(json.dumps(known, indent=1) + "\n")
            continue
        (plain, least), (result, seconds) = (timed(COMPLEXES[name], each) for each in ("off", "follow"))
        above, gained = result.energy - known[name]["bound"], plain.energy - result.energy
        failures += (failed := not result.stable or above > 0 or gained < -PRECISION)
        print(
            f"{name:<18}{result.energy:13.5f}{above:9.4f} above PySCF,{gained:9.1e} gained, <S²> "
            f"{result.s_squared:.3f} and {known[name]['s_squared']:.3f}, {seconds:.0f} s: "
            f"{seconds / least:.2f} times{'  FAILED' * failed}",
            flush=True,
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
