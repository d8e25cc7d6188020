"""The uniform engine's lines in a run's report."""

import textwrap

from .._scf.discretisation import Discretisation


def grid_rows(grid: Discretisation) -> list[tuple[str, str]]:
    """Pairs of a label and a text."""
    rows = _basis_rows(grid)
    if grid.periodic:
        rows.append(("  k-points", "the Gamma point only"))
    if grid.spacing_error is None:
        rows.append(("Error estimate", "none; the energy is that of this grid only"))
    else:
        source = "from the coupling to shorter waves"
        if grid.second_energy is not None:
            source = f"from {grid.second_energy:.6f} at a spacing of {grid.second_spacing:.6g}"
        rows.append(("Error estimate", f"{grid.error:.1e} hartree; the energy is that of this grid only"))
        rows.append(("  from the spacing", f"{grid.spacing_error:.1e}, {source}"))
    if grid.box_error is not None:
        rows.append(("  from the box", f"{grid.box_error:.1e}"))
    rows.append(("  from SCF and tables", f"{grid.scf_error:.1e}"))
    lines = textwrap.wrap(grid.warning or "", 72)
    return rows + [("" if n else "Warning", line) for n, line in enumerate(lines)]


def _basis_rows(grid: Discretisation) -> list[tuple[str, str]]:
    kind = "periodic (Gamma point)" if grid.periodic else "isolated"
    shape, steps = " x ".join(map(str, grid.shape)), [f"{h:.6g}" for h in grid.spacing]
    spacing = ("  spacing", f"{' x '.join(steps) if len(set(steps)) > 1 else steps[0]} bohr")
    if grid.cutoff is not None:
        basis = f"plane waves up to {grid.cutoff:.1f} hartree, {kind}"
        return [("Uniform grid", basis), spacing, ("  potentials", f"on {shape} points")]
    products = f"on a grid {grid.products} times finer" if grid.products.isdigit() else grid.products
    basis = f"{shape} splines of degree {grid.degree}, {kind}"
    return [("Uniform grid", basis), spacing, ("  orbital products", products)]
