"""The polarisability of helium, from its energy in two small electric fields."""

import hfcore

STRENGTH = 0.02  # atomic units

helium = hfcore.Molecule(["He"], [[0, 0, 0]])
free, weak, strong = (
    hfcore.solve(helium, "hf", precision=1e-8, field=[0, 0, n * STRENGTH]).energy for n in (0, 1, 2)
)
# E = E₀ - αF²/2 - γF⁴/24, and this combination of the two fields cancels γ.
alpha = (16 * (free - weak) - (free - strong)) / (6 * STRENGTH**2)
print(f"polarisability {alpha:.4f} bohr^3")
