"""One discretisation of a molecule: the meshes, grids and operators that go with a set of tolerances."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..._core import tucker
from ..._model.terms import Needs
from ..._support.threads import parallel_map
from ..._support.types import Array
from .boxes import cut_into_boxes, shape
from .fragments import Fragments, Indices
from .mesh import GRADIENT, INTEGRAND, ORBITAL, PRODUCT, Laws, Spacing, cube_breaks
from .pairs import pair_sets
from .shells import Shells

T = TypeVar("T")
# For each block, the part on its mesh and the part on its grid.
Attraction = tuple[list[tucker.NuclearPotential], list[Array]]


@dataclass(frozen=True)
class Tolerances:
    """The error in the total energy that each approximation may cause, in hartree."""

    ranks: float
    mesh: float
    grid: float
    exchange: float

    def times(self, factor: float) -> "Tolerances":
        return Tolerances(*(factor * value for value in astuple(self)))


@dataclass(frozen=True)
class Layout:
    """The nuclei, in the frame of the mesh, and where each orbital belongs."""

    charges: Array
    positions: Array
    fragments: Fragments
    tiles: list[Indices]  # for each channel, the tile of each orbital, ascending

    def members(self, channel: int, block: int) -> Indices:
        return np.flatnonzero(self.fragments.block_of_tile[self.tiles[channel]] == block)

    def to_arrays(self) -> dict[str, np.ndarray]:
        tiles = {f"{channel}/tiles": tiles for channel, tiles in enumerate(self.tiles)}
        return {"charges": self.charges, "positions": self.positions, **vars(self.fragments), **tiles}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Layout":
        tiles = [arrays[name] for name in ("0/tiles", "1/tiles") if name in arrays]
        fragments = Fragments(arrays["tile_of_atom"], arrays["block_of_tile"])
        return cls(arrays["charges"], arrays["positions"], fragments, tiles)


class Level:
    """`shares` holds, for each channel, the share of each shell (column) that each orbital (row) has."""

    def __init__(
        self, layout: Layout, shells: Shells, shares: list[Array], tolerances: Tolerances, needs: Needs
    ) -> None:
        self.layout, self.shells, self.tolerances = layout, shells, tolerances
        self._shares, self.needs = shares, needs
        self._attractions: dict[bytes, Attraction] = {}
        blocks = range(layout.fragments.blocks)
        held = [
            sum(s[layout.members(c, block)].sum(axis=0) for c, s in enumerate(shares)) for block in blocks
        ]
        self.block_shares = np.array(held) + 1e-14  # a block may be empty
        self._parts = [shells.part(share) for share in self.block_shares]
        tolerance = self._per_shell(tolerances.mesh)
        self.boxes = [part.box(tolerance) for part in self._parts]
        self._breaks = self._block_breaks(ORBITAL, tolerance)

    @cached_property
    def meshes(self) -> list[list[tucker.Modes]]:
        return triples(tucker.modes(self._breaks))

    @cached_property
    def mesh_nodes(self) -> list[list[tucker.Nodes]]:
        return triples(tucker.nodes(self._breaks, vanishing=True))

    @property
    def nuclear_accuracy(self) -> float:
        """Of 1/r. The attraction is about 1.2 Z^(7/3) per atom, and as much again between atoms."""
        return float(
            np.clip(self.tolerances.mesh / (3 * np.sum(self.layout.charges ** (7 / 3))), 1e-15, 1e-4)
        )

    def attraction(self, charges: Array, positions: Array) -> Attraction:
        """Where electrons screen the charges, the wide part joins their potential on the grids."""

        def on(grids: list[list[tucker.Nodes]], widths: tucker.Widths) -> list[tucker.NuclearPotential]:
            accuracy = self.nuclear_accuracy
            return parallel_map(
                lambda g: tucker.NuclearPotential(g, charges, positions, accuracy, widths), grids
            )

        key = charges.tobytes() + positions.tobytes()
        if key not in self._attractions:
            if Needs.COULOMB in self.needs:
                wide = [potential.values() for potential in on(self.grids, tucker.Widths.WIDE)]
                self._attractions[key] = on(self.mesh_nodes, tucker.Widths.NARROW), wide
            else:
                self._attractions[key] = on(self.mesh_nodes, tucker.Widths.ALL), []
        return self._attractions[key]

    @cached_property
    def grids(self) -> list[list[tucker.Nodes]]:
        return triples(tucker.nodes(self._grid_breaks, vanishing=False))

    @cached_property
    def poisson(self) -> tucker.Poisson:
        return self.poisson_with()

    def poisson_with(self, *others: "Level") -> tucker.Poisson:
        """For this level's blocks, then those of the others."""
        grids = [grid for level in (self, *others) for grid in level.grids]
        return tucker.Poisson(tucker.modes(self._cube_breaks), grids)

    @cached_property
    def pair_sets(self) -> list[list[tucker.PairSet]]:
        block_of_tile, atoms = self.layout.fragments.block_of_tile, len(self.layout.charges)
        # Two channels share the tolerance, and each has half of a shell but a quarter of its products.
        tolerance = self.tolerances.exchange / len(self._shares) ** 2
        return [
            pair_sets(self.shells, shares, tiles, block_of_tile, self.boxes, tolerance, atoms)
            for shares, tiles in zip(self._shares, self.layout.tiles, strict=True)
        ]

    @cached_property
    def quadrature(self) -> tucker.BoxQuadrature:
        return self.quadrature_with()

    def quadrature_with(self, *others: "Level") -> tucker.BoxQuadrature:
        """For this level's blocks, then those of the others."""
        spacing = Spacing(INTEGRAND, self.shells, self.tolerances.grid / len(self.layout.charges))
        boxes = cut_into_boxes(spacing, self._whole_box())
        grids = [grid for level in (self, *others) for grid in level.grids]
        low, high = np.array([box for level in (self, *others) for box in level.boxes]).swapaxes(0, 1)
        sources = [
            np.flatnonzero(((low < [x[-1] for x in box]) & (high > [x[0] for x in box])).all(axis=1)).tolist()
            for box in boxes
        ]
        nodes = triples(tucker.nodes([axis for box in boxes for axis in box], vanishing=False))
        return tucker.BoxQuadrature(grids, nodes, sources)

    def whole_mesh(self) -> list[Array]:
        """The breaks of one mesh for all blocks."""
        if len(self.boxes) == 1:
            return self._breaks
        return Spacing(ORBITAL, self.shells, self._per_shell(self.tolerances.mesh)).breaks(self._whole_box())

    @cached_property
    def sizes(self) -> tuple[Array, Array, Array]:
        """The points along each axis of each block's mesh, of its grid, and of Poisson's cube."""
        meshes, grids, cube = (
            np.reshape(shape(breaks), (-1, 3))
            for breaks in (self._breaks, self._grid_breaks, self._cube_breaks)
        )
        return meshes, grids, cube[0]

    @cached_property
    def _grid_breaks(self) -> list[Array]:
        laws = GRADIENT if Needs.DENSITY in self.needs else PRODUCT
        return self._block_breaks(laws, self._per_shell(self.tolerances.grid))

    @cached_property
    def _cube_breaks(self) -> list[Array]:
        charges = self.shells.electrons.sum() ** 2
        # The cube is centred on the model's charge, and the real one may lie a bohr from there.
        return cube_breaks(self.shells, self.tolerances.grid / len(self.layout.charges), charges, charges)

    def _whole_box(self) -> Array:
        return np.array([np.min(self.boxes, axis=0)[0], np.max(self.boxes, axis=0)[1]])

    def _block_breaks(self, laws: Laws, tolerance: float) -> list[Array]:
        blocks = parallel_map(
            lambda part, box: Spacing(laws, part, tolerance).breaks(box), self._parts, self.boxes
        )
        return [axis for axes in blocks for axis in axes]

    def _per_shell(self, tolerance: float) -> float:
        """Each atom errs once for every block that resolves it, which is at most about four."""
        return tolerance / len(self.layout.charges) / min(len(self._parts), 4)


def triples(axes: list[T]) -> list[list[T]]:
    return [axes[first : first + 3] for first in range(0, len(axes), 3)]
