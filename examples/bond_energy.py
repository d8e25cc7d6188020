"""The bond energy of LiH. There is no basis set, and so no counterpoise correction to make."""

import hfcore

KJ_PER_MOL = 2625.4996  # per hartree

whole = hfcore.solve(hfcore.Molecule(["Li", "H"], [[0, 0, 0], [0, 0, 1.595]]), "pbe")
atoms = [hfcore.solve(hfcore.Molecule([symbol], [[0, 0, 0]]), "pbe") for symbol in ("Li", "H")]
energy = sum(atom.energy for atom in atoms) - whole.energy
error = sum(result.error_estimate for result in (whole, *atoms))
print(f"bond energy {energy * KJ_PER_MOL:.1f} +- {error * KJ_PER_MOL:.1f} kJ/mol")
