"""Interaction energies with ωB97X-V. No basis set means no superposition error, and so no counterpoise."""

from pathlib import Path

import hfcore

KJ_PER_MOL = 2625.4996  # per hartree


def interaction(name: str, precision: float = 2e-5) -> tuple[float, float]:
    """The dimer less its two halves, which keep their geometry, and the error estimate."""
    dimer = hfcore.Molecule.read(Path(__file__).with_name("dimers") / f"{name}.xyz")
    half = len(dimer.symbols) // 2
    parts = slice(half), slice(half, None)
    halves = [hfcore.Molecule(dimer.symbols[part], dimer.coordinates[part], "bohr") for part in parts]
    whole, *apart = results = [hfcore.solve(molecule, "wb97x-v", precision) for molecule in (dimer, *halves)]
    return whole.energy - sum(one.energy for one in apart), sum(one.error_estimate for one in results)


if __name__ == "__main__":
    for name in ("water", "hydrogen-fluoride", "methane"):
        energy, error = interaction(name)
        print(f"{name} dimer: {energy * KJ_PER_MOL:.2f} +- {error * KJ_PER_MOL:.2f} kJ/mol")
