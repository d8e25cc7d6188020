"""One discretisation of a molecule: a space, its boxes, and the operators on them."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ..._core import tensor
from ..._model.cores import Core
from ..._model.terms import Kernel
from ..._support.types import Array
from . import layout, resolution
from .attraction import Attraction
from .poisson import Poisson, potential_space
from .preconditioner import Preconditioner
from .projectors import Projectors
from .resolution import Tolerances
from .solver import solve
from .space import Integrals, Space, portions, scaled
from .system import System

SHIFT = 1.0  # errors are measured in the norm <f|T + SHIFT|f>, which is close to their cost in energy
LAST_STEP = 4  # a step with the preconditioner alone leaves at most about one part in this of a squared error


class Level:
    """Its walls suit an electron bound by `binding` hartree. Each operator is built when first used.

    Its rule has `crowding` times the nodes along each axis that the tolerances ask for.
    """

    def __init__(self, system: System, tolerances: Tolerances, binding: float, crowding: float = 1.0) -> None:
        self.system, self.tolerances, self.binding, self._crowding = system, tolerances, binding, crowding
        self.space = layout.orbital_space(system, tolerances, binding)
        self._attractions: dict[bytes, Attraction] = {}
        self._projectors: dict[tuple[int, Core], Projectors] = {}
        self._double_integrals: dict[Kernel, tensor.DoubleIntegral] = {}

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
        return Preconditioner(self.space, self.resolvent, self.system.cores)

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
        """Of these charges at the nuclei."""
        if (key := charges.tobytes()) not in self._attractions:
            self._attractions[key] = Attraction(self.system, self.tolerances, self.space, self.boxes, charges)
        return self._attractions[key]

    def projectors(self, nucleus: int, core: Core) -> Projectors:
        if (key := (nucleus, core)) not in self._projectors:
            self._projectors[key] = Projectors(self.space, self.system.positions[nucleus], core.channels)
        return self._projectors[key]

    def core_potential(self, cores: Mapping[int, Core]) -> Array:
        """Their local parts."""
        bells = [
            tensor.SmoothedCharge(
                self.system.positions[n], [0] * len(local), np.sqrt(list(local)), list(local.values())
            )
            for n, core in cores.items()
            if (local := core.local)
        ]
        return self.boxes.smoothed_attraction(bells)

    def double_integral(self, kernel: Kernel) -> tensor.DoubleIntegral:
        if kernel not in self._double_integrals:
            tolerance = self.tolerances.convolution
            breaks = layout.convolution_breaks(self.system, tolerance, self.space)
            expansion = kernel.expansion(tolerance / resolution.EXPANSION_ERROR)
            self._double_integrals[kernel] = tensor.DoubleIntegral(self.boxes, breaks, expansion)
        return self._double_integrals[kernel]

    def compress(self, functions: Array) -> tensor.Compression:
        each = resolution.left_out(self.tolerances.compression, self.system.charges)
        return self.sampling.compress(functions, each)

    def points(self) -> list[Array]:
        """Each box's, in the frame of the input."""
        grids = (np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1) for lines in self.boxes.lines)
        return [self.system.frame.outward(grid) for grid in grids]

    def test(self, space: Space, functions: Array, tested: Array) -> None:
        """Add another space's functions to `tested`, as `fit` needs them."""
        Integrals(self.space, space, SHIFT, 1).add(functions, tested)

    def fit(self, channels: Sequence[Array], tolerance: float) -> None:
        """Replace tested functions by the nearest ones here, less what costs `tolerance` hartree in all."""
        norm, count = Integrals(self.space, self.space, SHIFT, 1), sum(map(len, channels))
        for rows in (tested[part] for tested in channels for part in portions(len(tested))):
            residual = scaled(1, rows)
            scaled(0, rows, rows)
            share = tolerance * len(rows) / max(count, 1)
            rows += solve(norm, self.resolvent, SHIFT, residual, rows, LAST_STEP * share)

    def carried(self, space: Space, channels: list[Array], tolerance: float) -> list[Array]:
        """Functions of another space. They are taken out of their list, to free their memory."""
        norm = Integrals(self.space, space, SHIFT, 1)
        carried = [norm(channels.pop(0)) for _ in range(len(channels))]
        self.fit(carried, tolerance)
        return carried
