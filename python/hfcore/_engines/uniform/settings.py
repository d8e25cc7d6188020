"""What a user asks of the uniform engine, and the grid that this gives a molecule."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

import numpy as np

from ..._model.molecule import MIN_DISTANCE, Molecule
from ..._support import arguments as check
from ..._support.errors import InputError
from ..._support.types import Array
from .grid import Grid
from .operators import Products, refinement

Start = Literal["screened", "model", "bare"]
Preconditioner = Literal["kinetic", "circulant"]

# Lattice vectors are often written with six decimals, so a right angle is known to about this.
_SKEW = 1e-6


@dataclass(frozen=True)
class Uniform:
    """The uniform engine, for `solve(..., engine=Uniform(spacing=0.25, box=14))`. Lengths are in bohr.

    `box` is one edge or three, centred on the molecule. If `periodic` it is the cell, and by default the
    molecule's own. `degree`, 0 to 3, is that of the B-splines. `products` of orbitals are "exact", "nodal",
    or taken on a grid so many times finer. `start` and `preconditioner` choose among the SCF's routes.
    """

    spacing: float
    box: float | tuple[float, float, float] | None = None
    degree: int = 2  # the cusps hold degree 3 to the same order of convergence, at several times the cost
    _: KW_ONLY
    periodic: bool = False
    products: Products = "exact"
    start: Start = "screened"
    preconditioner: Preconditioner = "kinetic"

    def __post_init__(self) -> None:
        check.positive("the spacing", self.spacing)
        check.whole("the degree", self.degree, 0, 3)
        refinement(self.products)
        if not isinstance(self.periodic, bool | np.bool_):
            raise InputError(f"periodic must be True or False, not {self.periodic!r}")
        if self.box is None and not self.periodic:
            raise InputError("the uniform engine needs the edge of its box, in bohr")
        if self.box is not None:
            edges = check.triple("the box", self.box)
            if min(edges) <= 0:
                raise InputError(f"the box must be positive, not {self.box!r}")
            object.__setattr__(self, "box", edges if np.ndim(self.box) else edges[0])
        for name, kind in (("start", Start), ("preconditioner", Preconditioner)):
            value = getattr(self, name)
            if not isinstance(value, str) or value not in get_args(kind):
                raise InputError(f"the {name} must be one of {', '.join(get_args(kind))}, not {value!r}")

    def grid(self, molecule: Molecule) -> Grid:
        """The grid of a run, with a spline midway between the molecule's extremes on each axis."""
        box = _cell_edges(molecule) if self.box is None else self.box
        low, high = molecule.coordinates.min(axis=0), molecule.coordinates.max(axis=0)
        grid = Grid(box, self.spacing, self.degree, periodic=self.periodic, centre=(low + high) / 2)
        if self.periodic:
            _check_images(molecule.coordinates, np.broadcast_to(box, 3))
        elif (high - low > box).any():
            axis = np.argmax(high - low - box)
            raise InputError(
                f"a nucleus lies outside the box: the molecule spans {(high - low)[axis]:.4g} bohr along "
                f"{'xyz'[axis]}, and the box {np.broadcast_to(box, 3)[axis]:g}"
            )
        return grid


def _cell_edges(molecule: Molecule) -> tuple[float, float, float]:
    if molecule.cell is None:
        raise InputError("a periodic run needs a cell: give a box, or a Lattice in an extended XYZ file")
    lengths = np.abs(molecule.cell)
    edges = lengths.max(axis=0)
    if (np.count_nonzero(lengths > _SKEW * edges.max(), axis=1) != 1).any():
        raise InputError("the uniform engine needs an orthorhombic cell, with its vectors along x, y and z")
    return check.triple("the cell", edges)


def _check_images(positions: Array, cell: Array) -> None:
    a, b = np.triu_indices(len(positions), 1)
    apart = positions[a] - positions[b]
    close = np.linalg.norm(apart - cell * np.round(apart / cell), axis=1) < MIN_DISTANCE
    if close.any():
        raise InputError(
            f"atom {a[close][0] + 1} is within {MIN_DISTANCE} bohr of an image of atom {b[close][0] + 1}"
        )
