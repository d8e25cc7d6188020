"""The discrete operators of a molecule on a uniform grid, acting on whole orbital sets.

A set is an (m, N) array of orthonormal-basis coefficients. `channels` is a list of one set, whose orbitals
hold two electrons each, or of two sets, alpha and beta. Callers hold `use_threads`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._model.terms.nuclear_repulsion import repulsion as point_repulsion
from ..._support import arguments as check
from ..._support.errors import InputError
from ..._support.extension import _core
from ..._support.types import Array
from .grid import Grid
from .memory import estimate_memory
from .model import Model

Products = Literal["exact", "nodal"] | int

_NOTHING = np.empty((0, 0))


def occupation(channels: Sequence[Array]) -> int:
    return 2 // len(channels)


def refinement(products: Products) -> int | None:
    if not isinstance(products, str):
        return check.whole("the refinement of the product grid", products, 1, 8)
    if products not in ("exact", "nodal"):
        raise InputError(f"products must be 'exact', 'nodal' or a whole number, not {products!r}")
    return None if products == "exact" else 1


class Operators:
    """The tables are built when they are first used, so a bare-nucleus run never pays for the repulsion."""

    def __init__(
        self,
        grid: Grid,
        charges: ArrayLike,
        positions: ArrayLike,
        *,
        products: Products = "exact",
        stored: bool = True,
        tolerance: float = 1e-10,
    ) -> None:
        """`stored` sums the nuclear matrix once; otherwise each product sums shifted copies of a table."""
        if not isinstance(grid, Grid):
            raise InputError(f"grid must be a Grid, not {type(grid).__name__}")
        self.grid, self.stored = grid, stored
        self.charges = check.reals("charges", charges).copy()
        self.positions = check.points("positions", positions).copy()
        if self.charges.ndim != 1 or self.positions.shape != (len(self.charges), 3):
            raise InputError("charges and positions must have shapes (n,) and (n, 3)")
        self.refinement, self.tolerance = refinement(products), check.positive("tolerance", tolerance)
        self._tables: dict[bytes, _core.UniformNuclear] = {}
        steps = (self.positions - grid.origin) / grid.spacing
        outside = ((steps < -1) | (steps > grid.shape)).any(axis=1)
        if outside.any() and not grid.periodic:
            raise InputError(
                f"the nucleus at {self.positions[outside][0].tolist()} bohr lies outside the box"
            )

    def memory(self, orbitals: int, *, repulsion: bool = True, bands: int = 0) -> float:
        """The estimated peak, in bytes."""
        return estimate_memory(
            self.grid,
            orbitals,
            refinement=self.refinement,
            repulsion=repulsion,
            bands=bands,
            nuclear_tables=1 if self.stored else len(self.charges),
        )

    def build(self, *, repulsion: bool) -> None:
        """Make the tables now."""
        _ = self._nuclear, self.nuclear_repulsion, repulsion and self._repulsion

    def attraction(self, charges: Array, positions: Array) -> _core.UniformNuclear:
        """The matrix of any point charges, built once."""
        key = charges.tobytes() + positions.tobytes()
        if key not in self._tables:
            arguments = charges.tolist(), positions, self.tolerance, self.stored
            self._tables[key] = _core.UniformNuclear(self.grid._basis, *arguments)
        return self._tables[key]

    @property
    def _nuclear(self) -> _core.UniformNuclear:
        return self.attraction(self.charges, self.positions)

    @cached_property
    def _repulsion(self) -> _core.UniformRepulsion:
        return _core.UniformRepulsion(self.grid._basis, self.refinement, self.tolerance)

    @cached_property
    def model(self) -> Model:
        return Model(*self.grid._basis.model(self.tolerance))

    @cached_property
    def nuclear_repulsion(self) -> float:
        return point_repulsion(self.charges, self.positions, self.grid._cell)

    def kinetic(self, orbitals: Array) -> Array:
        return self.grid._basis.kinetic(orbitals)

    def nuclear(self, orbitals: Array) -> Array:
        return self._nuclear.apply(orbitals)

    def hartree_potential(self, channels: Sequence[Array], others: Sequence[Array] | None = None) -> Array:
        """The potential of the density Σ f φ_i φ_i, or Σ f φ_i χ_i with `others`, as an opaque field."""
        left = np.concatenate(channels)
        right = left if others is None else np.concatenate(others)
        return self._repulsion.potential(left, right, [occupation(channels)] * len(left))

    def multiply(self, potential: Array, orbitals: Array) -> Array:
        return self._repulsion.multiply(potential, orbitals)

    def exchange(self, orbitals: Array) -> Array:
        """K φ_i = Σ_j φ_j V[φ_j φ_i], with the Madelung correction if periodic. The Fock operator has −K."""
        return self._repulsion.exchange(orbitals)

    def mixed_exchange(self, left: Array, right: Array, targets: Array) -> Array:
        """Σ_j left_j V[right_j t] for each target t."""
        return self._repulsion.mixed_exchange(left, right, targets)

    def exchange_correlation(
        self, functional: _core.xc.Functional, channels: Sequence[Array]
    ) -> tuple[float, list[Array]]:
        """The energy and each channel's potential as a band matrix, by a quadrature exact for the density."""
        return self.grid._basis.functional(functional, channels, self.grid.degree + 1)

    def band(self, potential: Callable[[Array], Array]) -> Array:
        """A function of points as a band matrix. The quadrature is exact for a cubic along each axis."""
        grid, order = self.grid, self.grid.degree + 2
        (xs, y, z), _ = grid._gauss(order)
        along_x, along_y, along_z = (grid._basis.pair_quadrature(axis, order) for axis in range(3))
        planes = [
            along_y @ potential(np.stack(np.broadcast_arrays(x, y[:, None], z), axis=-1)) @ along_z.T
            for x in xs
        ]
        by_kind = [size for points in grid.shape for size in (grid.degree + 1, points)]
        return np.tensordot(along_x, planes, 1).reshape(by_kind).transpose(0, 2, 4, 1, 3, 5).ravel()

    def multiply_band(self, band: Array, orbitals: Array) -> Array:
        return self.grid._basis.multiply(band, orbitals)

    def electric(self, field: Array, orbitals: Array) -> Array:
        """field·r φ, with r from the grid's centre."""
        image = -float(field @ self.grid.centre) * orbitals
        for axis in np.flatnonzero(field).tolist():
            image += field[axis] * self.grid._basis.position(axis, orbitals)
        return image

    def fock(
        self,
        *,
        nuclear: _core.UniformNuclear | None = None,
        potential: Array = _NOTHING,
        occupied: Array = _NOTHING,
        exchange: float = 1.0,
        diagonal: Array = _NOTHING,
        band: Array = _NOTHING,
        projectors: Array = _NOTHING,
        electric: Sequence[float] = (0, 0, 0),
    ) -> _core.RealOperator:
        """T + V_en + potential − exchange K[occupied] + diag(diagonal) + band − Σ w wᵀ + electric·r.

        It is a native operator. The w are the rows of `projectors`, and r is from the grid's centre.
        `nuclear` takes the place of the molecule's own V_en.
        """
        repulsion = self._repulsion if potential.size or occupied.size else None
        nuclear = nuclear or self._nuclear
        return _core.uniform_fock(
            nuclear, repulsion, potential, occupied, exchange, diagonal, band, projectors, electric
        )

    @cached_property
    def kinetic_preconditioner(self) -> _core.RealPreconditioner:
        """(T − ν)^-1, for `davidson`; `.at(ν).apply(orbitals)` applies it."""
        return self.grid._basis.preconditioner()

    def circulant_preconditioner(self, offset: float = 0.0) -> _core.RealPreconditioner:
        """(C − ν)^-1 for the circulant C nearest to T + V_en + offset. The offset models the repulsion."""
        return self._nuclear.preconditioner(offset)
