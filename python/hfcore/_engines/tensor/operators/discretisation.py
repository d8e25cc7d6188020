"""One discretisation of a molecule: a space, its boxes, and the operators on them."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ...._core import tensor
from ...._model.ecp import Ecp
from ...._model.terms import NonlocalKernel, SmoothCharges
from ...._support.types import Array
from ..basis import layout, resolution
from ..basis.resolution import Tolerances
from ..basis.space import Integrals, Space, portions, scaled
from ..basis.system import System
from .cg import solve
from .nuclear import Attraction
from .poisson import Poisson, potential_space
from .preconditioner import Preconditioner
from .projectors import Projectors

SHIFT = 1.0  # errors are measured in the norm <f|T + SHIFT|f>, which is close to their cost in energy
LAST_STEP = 4  # a step with the preconditioner alone leaves at most about one part in this of a squared error
TABULATED = 200  # smooth charges at a time: each has a table of 33 kB


class TensorDiscretisation:
    """A basis and its quadratures. Each operator is built when it is first used.

    The walls suit an electron of that `ionisation_energy`. The boxes have `crowding` times the nodes along
    each axis that the tolerances ask for.
    """

    def __init__(
        self, system: System, tolerances: Tolerances, ionisation_energy: float, crowding: float = 1.0
    ) -> None:
        self.system, self.tolerances = system, tolerances
        self.ionisation_energy, self._crowding = ionisation_energy, crowding
        self.space = layout.orbital_space(system, tolerances, ionisation_energy)
        self._attractions: dict[bytes, Attraction] = {}
        self._smooth_potentials: dict[SmoothCharges, Array] = {}
        self._projectors: dict[tuple[int, Ecp], Projectors] = {}
        self._double_integrals: dict[NonlocalKernel, tensor.DoubleIntegral] = {}

    def with_quadratures(self, tolerances: Tolerances) -> "TensorDiscretisation":
        """The discretisation for other tolerances that give the same space."""
        other = TensorDiscretisation(self.system, tolerances, self.ionisation_energy)
        other.space, other.resolvent = self.space, self.resolvent
        return other

    @cached_property
    def overlap(self) -> Integrals:
        return Integrals(self.space, self.space, overlap=1)

    @cached_property
    def kinetic(self) -> Integrals:
        return Integrals(self.space, self.space, kinetic=1)

    @cached_property
    def resolvent(self) -> tensor.Resolvent:
        return tensor.Resolvent(self.space.native, self.tolerances.dependent)

    @cached_property
    def preconditioner(self) -> Preconditioner:
        return Preconditioner(self.space, self.resolvent, self.system.ecps)

    @cached_property
    def boxes(self) -> tensor.Boxes:
        return layout.boxes(self.system, self.tolerances, self.space, self._crowding)

    @cached_property
    def sampling(self) -> tensor.Sampling:
        return tensor.Sampling(self.space.native, self.boxes)

    @cached_property
    def potential_space(self) -> Space:
        return potential_space(self.system, self.tolerances)

    @cached_property
    def poisson(self) -> Poisson:
        return Poisson(self.potential_space, self.tolerances, self.boxes)

    @cached_property
    def mesh(self) -> list[Array]:
        return layout.mesh(self.system, self.tolerances, self.space)

    def attraction(self, charges: Array) -> Attraction:
        """The potential of these charges at the nuclei."""
        if (key := charges.tobytes()) not in self._attractions:
            self._attractions[key] = Attraction(self.system, self.tolerances, self.space, self.boxes, charges)
        return self._attractions[key]

    def smooth_potential(self, charges: SmoothCharges) -> Array:
        """The potential of these charges for an electron, on the quadrature."""
        if charges not in self._smooth_potentials:
            rows = zip(
                self.system.frame.inward(charges.positions),
                charges.charges,
                charges.omegas,
                charges.lifts,
                strict=True,
            )
            sources = [tensor.SmoothedCharge(*row) for row in rows]
            self._smooth_potentials[charges] = potential = np.zeros(len(self.boxes))
            for first in range(0, len(sources), TABULATED):
                potential += self.boxes.smoothed_attraction(sources[first : first + TABULATED])
        return self._smooth_potentials[charges]

    def projectors(self, nucleus: int, ecp: Ecp) -> Projectors:
        if (key := (nucleus, ecp)) not in self._projectors:
            self._projectors[key] = Projectors(self.space, self.system.positions[nucleus], ecp.channels)
        return self._projectors[key]

    def ecp_potential(self, ecps: Mapping[int, Ecp]) -> Array:
        """The local parts of the ECPs, on the quadrature."""
        gaussians = [
            tensor.SmoothedCharge(
                self.system.positions[n], [0] * len(local), np.sqrt(list(local)), list(local.values())
            )
            for n, ecp in ecps.items()
            if (local := ecp.local)
        ]
        return self.boxes.smoothed_attraction(gaussians)

    def double_integral(self, kernel: NonlocalKernel) -> tensor.DoubleIntegral:
        if kernel not in self._double_integrals:
            tolerance = self.tolerances.convolution
            breaks = layout.convolution_breaks(self.system, tolerance, self.space)
            expansion = kernel.expansion(tolerance / resolution.EXPANSION_ERROR)
            self._double_integrals[kernel] = tensor.DoubleIntegral(self.boxes, breaks, expansion)
        return self._double_integrals[kernel]

    def compress(self, functions: Array) -> tensor.Compression:
        each = resolution.left_out(self.tolerances.compression, self.system.charges)
        return self.sampling.compress(functions, each)

    def longest(self, channels: Sequence[Array]) -> float:
        """The largest norm of any unit combination of a channel's functions."""
        grams = (self.overlap.between(rows, rows) for rows in channels if len(rows))
        return float(np.sqrt(max(np.linalg.eigvalsh(gram)[-1] for gram in grams)))

    def points(self) -> list[Array]:
        """The quadrature points of each box, in the frame of the input."""
        grids = (np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1) for lines in self.boxes.lines)
        return [self.system.frame.outward(grid) for grid in grids]

    def all_points(self) -> Array:
        """The quadrature points of all boxes as rows of one array, in the frame of the input."""
        return np.concatenate(self.points(), axis=None).reshape(-1, 3)

    def add_dual(self, space: Space, functions: Array, dual: Array) -> None:
        """Add another space's functions to `dual`, as `fit` needs them."""
        Integrals(self.space, space, SHIFT, 1).add(functions, dual)

    def fit(self, channels: Sequence[Array], tolerance: float) -> None:
        """Replace dual vectors by the functions that fit them best, to `tolerance` hartree in all."""
        norm, count = Integrals(self.space, self.space, SHIFT, 1), sum(map(len, channels))
        for rows in (dual[part] for dual in channels for part in portions(len(dual))):
            residual = scaled(1, rows)
            scaled(0, rows, rows)
            share = tolerance * len(rows) / max(count, 1)
            rows += solve(norm, self.resolvent, SHIFT, residual, rows, LAST_STEP * share)

    def duals(self, space: Space, channels: Sequence[Array]) -> list[Array]:
        """Functions of another space as the dual vectors that `fit` takes."""
        return list(map(Integrals(self.space, space, SHIFT, 1), channels))

    def project(self, space: Space, channels: Sequence[Array], tolerance: float) -> list[Array]:
        """The nearest functions here to those of another space."""
        functions = self.duals(space, channels)
        self.fit(functions, tolerance)
        return functions
