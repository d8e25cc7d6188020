"""What a calculation on a uniform grid will need, known before anything is allocated."""

import math

from ..._scf.diis import DEPTH
from ..._support.memory import require_memory
from .grid import Grid

# Copies of the orbital set at an SCF's peak. DIIS holds its two histories; Davidson's basis, its products and
# their restart take 12; and the orbitals, their images, steps and projectors another 12.
ORBITAL_COPIES = 2 * (DEPTH + 1) + 12 + 12
# The same for a run without repulsion, and so without DIIS or projectors.
BARE_COPIES = 12 + 6
# Davidson's basis has room beyond its block, and the start carries spare states: so many vectors, at most.
SPARE_VECTORS = 64
# A fast FFT length exceeds the least possible one by about this much, on average.
_FFT_SLACK = 1.03


def estimate_memory(
    grid: Grid,
    orbitals: int,
    *,
    refinement: int | None = None,
    repulsion: bool = True,
    bands: int = 0,
    nuclear_tables: int = 1,
) -> float:
    """Peak bytes of an SCF with so many orbitals, counting both spin channels, and the operators.

    `refinement` is None for exact products. `nuclear_tables` is 1 for the stored matrix, and otherwise the
    number of nuclei, any of which may need a table of its own. `bands` counts the potentials that are
    held as band matrices.
    """
    kinds = grid.degree + 1
    band = kinds**3 * grid.size
    # Ewald's sum holds the isolated table of the nearest images beside its own.
    building = 2 if grid.periodic else 1
    vectors = (ORBITAL_COPIES if repulsion else BARE_COPIES) * orbitals + SPARE_VECTORS * (orbitals > 0)
    # The Fock operator's sum of band matrices, and each potential with the values that it comes from.
    matrices = (1 + 2 * bands) * band
    if not repulsion:
        return 8.0 * (nuclear_tables * band + max(building * band, matrices + vectors * grid.size))

    if refinement is None:
        shape, field, tables = grid.shape, band, (kinds * (kinds + 1) // 2) ** 3
    else:
        shape = tuple(refinement * (n if grid.periodic else n + grid.degree) for n in grid.shape)
        field, tables = math.prod(shape), 1
    symbol = tables * math.prod(n / 2 + 1 if grid.periodic else _FFT_SLACK * n for n in shape)
    # The Hartree potential, the Fock operator's copy, a pair's potential, and its spectrum.
    fields = (4 if grid.periodic else 5) * field
    running = symbol + fields + matrices + vectors * grid.size + 2 * orbitals * math.prod(shape)
    return 8.0 * (nuclear_tables * band + max(building * band, building * symbol, running))


def require_room(grid: Grid, needed: float, limit: float) -> None:
    what = f"a grid of {' x '.join(map(str, grid.shape))} splines of degree {grid.degree}"
    require_memory(needed, limit, what, "use a larger spacing, a smaller box or a lower degree")
