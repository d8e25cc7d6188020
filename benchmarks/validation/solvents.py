"""Solvation energies against Born's formula and PySCF; their estimates and forces; and a torsion in water.

The exit status is 1 if one fails.
"""

import argparse
import json
import sys
import warnings
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

import hfcore
from hfcore._model.elements import ANGSTROM, KCAL_PER_MOLE

from .. import DATA
from .verdicts import HEADER, Reference, attempt, generator, summarise

FILE, BASIS = DATA / "solvents.json", "aug-cc-pvqz"
MODELS = {
    "smd water": {"solvent": "water"},
    "iefpcm water": {"solvent": "water", "solvent_model": "iefpcm"},
    "cpcm water": {"solvent": "water", "solvent_model": "cpcm"},
    "smd chloroform": {"solvent": "chloroform"},
}
TOLERANCES = {0: 0.1, 1: 0.3}  # kcal/mol, by the size of the charge
BORN, JUMP = 1e-6, 0.01  # hartree, and kcal/mol
STEP = 0.01  # bohr, of the differences for the forces


def pyramid(centre: str, bond: float, height: float, more: list[list[float]], charge: int) -> hfcore.Molecule:
    radius, angles = np.sqrt(bond**2 - height**2), 2 * np.pi / 3 * np.arange(3)
    hydrogens = [[radius * np.cos(angle), radius * np.sin(angle), -height] for angle in angles] + more
    return hfcore.Molecule([centre] + ["H"] * len(hydrogens), [[0, 0, 0], *hydrogens], charge=charge)


def linear(symbols: str, heights: list[float], charge: int = 0) -> hfcore.Molecule:
    return hfcore.Molecule(symbols.split(), [[0, 0, z] for z in heights], charge=charge)


def read(name: str) -> hfcore.Molecule:
    return hfcore.Molecule.read(DATA / "molecules" / f"{name}.xyz")


MOLECULES = {
    "water": read("water"),
    "ammonia": pyramid("N", 1.012, 0.381, [], 0),
    "hydrogen cyanide": linear("H C N", [-1.065, 0, 1.153]),
    "hydrogen chloride": linear("H Cl", [0, 1.275]),
    "formaldehyde": read("formaldehyde"),
    "urea": read("urea"),
    "hydroxide": linear("O H", [0, 0.964], -1),
    "chloride": linear("Cl", [0], -1),
    "cyanide": linear("C N", [0, 1.177], -1),
    "ammonium": pyramid("N", 1.021, 1.021 / 3, [[0, 0, 1.021]], 1),
}
# Runs whose estimates are checked. Each has a molecule, a method and a model.
ESTIMATED = [
    *(("water", "hf", model) for model in MODELS),
    ("formaldehyde", "pbe", "smd water"),
    ("urea", "lda", "smd water"),
    ("urea", "lda", "smd chloroform"),
    ("hydroxide", "pbe", "smd water"),
    ("cyanide", "b3lyp", "cpcm water"),
    ("ammonium", "pbe", "smd water"),
    ("ammonium", "hf", "smd chloroform"),
]


def with_pyscf(molecule: hfcore.Molecule) -> dict[str, float]:
    """Hartree-Fock's solvation energies in kcal/mol, with PySCF's default surfaces."""
    from pyscf import gto
    from pyscf.solvent.smd import solvent_db

    atoms = list(zip(molecule.symbols, molecule.coordinates, strict=True))
    mole = gto.M(atom=atoms, unit="bohr", basis=BASIS, charge=molecule.charge, max_memory=10000, verbose=0)
    gas, energies = mole.RHF().density_fit().run(conv_tol=1e-7), {}
    for name in MODELS:
        model, solvent = name.split()
        if model == "smd":
            scf = gas.copy().SMD()
            scf.with_solvent.solvent = solvent
        else:
            scf = gas.copy().PCM()
            scf.with_solvent.method, scf.with_solvent.eps = model, solvent_db[solvent][5]
        energies[name] = round(KCAL_PER_MOLE * (scf.kernel(gas.make_rdm1()) - gas.e_tot), 4)
        assert scf.converged
    return energies


def born() -> bool:
    errors = []
    for (symbol, radius), charge, model in product((("Li", 1.82), ("Na", 2.27)), (1, 2), ("cpcm", "iefpcm")):
        ion = hfcore.Molecule([symbol], [[0.1, 0.2, 0.3]], charge=charge)
        if symbol == "Li" or charge == 1:
            found = hfcore.solve(ion, precision=1e-5, solvent=4.0, solvent_model=model).energy_parts
            errors.append(found["reaction_field"] + (1 - 1 / 4.0) * charge**2 / (2 * 1.2 * radius * ANGSTROM))
    print(f"Born's ions: within {np.abs(errors).max():.0e} hartree")
    return bool(np.abs(errors).max() < BORN)


def peers() -> bool:
    theirs, passed = json.loads(FILE.read_text()), True
    print(f"{'kcal/mol, and less PySCF':<26}" + "".join(f"{name:>18}" for name in MODELS))
    for name, molecule in MOLECULES.items():
        gas = hfcore.solve(molecule, precision=1e-5)
        runs = (hfcore.solve(molecule, precision=1e-5, guess=gas, **model) for model in MODELS.values())
        ours = KCAL_PER_MOLE * (np.array([run.energy for run in runs]) - gas.energy)
        apart = ours - [theirs[name][model] for model in MODELS]
        passed &= (good := np.abs(apart).max() < TOLERANCES[abs(molecule.charge)])
        cells = "".join(f"{own:10.3f}{excess:+8.3f}" for own, excess in zip(ours, apart, strict=True))
        print(f"{name:<26}{cells}{'  FAILED' * (not good)}", flush=True)
    return bool(passed)


def estimates() -> bool:
    """Turned runs, with and without forces, against one at 2e-6."""
    rows, ratios = [], []
    print(HEADER)
    for name, method, model in ESTIMATED:
        molecule, settings, label = MOLECULES[name], MODELS[model], f"{name} {method} {model}"
        best = hfcore.solve(molecule, method, 2e-6, force_precision=2e-5, **settings)
        known = Reference(best.energy, best.error_estimate, best.orbital_energies[-1], [np.nan] * 3)
        for precision, forces in product((1e-3, 1e-4), (False, True)):
            random = generator(forces, label, precision)
            run = attempt(molecule, method, precision, random, None, forces=forces, **settings)
            rows.append(run.against(known, label))
            print(rows[-1], flush=True)
            if forces:
                error = np.abs(run.result.forces - best.forces @ run.rotation.T).max()
                ratios.append(error / min(run.result.force_error, 0.01 * precision**0.5))
    summarise(rows)
    print(f"The forces' largest error over its estimate or its precision: {max(ratios):.2f}")
    return all(row.passed for row in rows) and max(ratios) < 1


def differences() -> bool:
    passed = True
    for name, method, model in (ESTIMATED[n] for n in (0, 3, 4, 7, 8, 9)):
        molecule, settings = MOLECULES[name], MODELS[model]
        found = hfcore.solve(molecule, method, forces=True, **settings)
        move = np.random.default_rng(0).normal(size=molecule.coordinates.shape)
        move /= np.linalg.norm(move)
        ends = (molecule._at(molecule.coordinates + step * move) for step in (STEP, -STEP))
        up, down = (hfcore.solve(end, method, 1e-6, guess=found, **settings).energy for end in ends)
        error = np.vdot(found.forces, move) + (up - down) / (2 * STEP)
        passed &= abs(error) < 1e-4
        print(f"{name} {method} {model}: a force less the energy's difference is {error:.0e}", flush=True)
    return bool(passed)


def torsion() -> bool:
    """Ethanol's hydroxyl group turns rigidly. The energy is fitted by a short Fourier series."""
    ethanol, angles = read("ethanol"), np.radians(np.arange(0, 360, 15))
    positions, oxygen = ethanol.coordinates, ethanol.symbols.index("O")
    _, hydrogen, carbon, *_ = np.argsort(np.linalg.norm(positions - positions[oxygen], axis=1))
    axis, energies = positions[oxygen] - positions[carbon], []
    for angle in angles:
        turned, turn = positions.copy(), Rotation.from_rotvec(angle * axis / np.linalg.norm(axis))
        turned[hydrogen] = positions[oxygen] + turn.apply(positions[hydrogen] - positions[oxygen])
        energies.append(KCAL_PER_MOLE * hfcore.solve(ethanol._at(turned), "lda", solvent="water").energy)
    phases = np.outer(angles, range(6))
    series = np.hstack([np.cos(phases), np.sin(phases[:, 1:])])
    jump = np.abs(series @ np.linalg.lstsq(series, energies)[0] - energies).max()
    print(
        f"Ethanol's torsion spans {np.ptp(energies):.2f} kcal/mol, and is within {jump:.4f} of five harmonics"
    )
    return bool(jump < JUMP)


def main() -> int:
    parts = {part.__name__: part for part in (born, peers, estimates, differences, torsion)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--record", action="store_true", help="compute PySCF's energies instead")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if options.record:
        recorded = {}
        for name, molecule in MOLECULES.items():
            recorded[name] = with_pyscf(molecule)
            FILE.write_text(json.dumps(recorded, indent=1) + "\n")
        return 0
    return sum(not parts[name]() for name in options.parts) > 0


if __name__ == "__main__":
    sys.exit(main())
