"""The lowest bound virtual orbitals: eigenstates of a converged run's frozen Fock operator."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from ..._core import tucker, xc
from ..._model.spins import Spins
from ..._scf.iteration import State, iterate
from ..._support.types import Array
from .algebra import Orbitals, join
from .eigenstates import LinearFock
from .engine import TensorEngine
from .fock import Operator, TensorFock, total_charges
from .level import Level
from .mesh import PRODUCT, Spacing, cube_breaks
from .schedule import MIN_BINDING
from .start import TRIAL_ITERATIONS, lowest_of_more
from .wavefunction import TensorWavefunction

T = TypeVar("T")

LIFTED = 1.0  # hartree: the level to which the occupied orbitals are raised, out of the way
TRACE = 1e-11  # electrons per bohr³ spread over the virtuals' grid, whose potential is the functional's there
TIGHTEST = 1e-5  # hartree per orbital; the occupied orbitals' error is in every level anyway


def bound_virtuals(
    engine: TensorEngine, occupied: State[Orbitals, TensorFock]
) -> tuple[TensorWavefunction | None, list[Array]]:
    """Up to as many states of each spin as the problem asks for, and their Fock matrices."""
    problem, count, channels = engine.problem, engine.problem.virtuals, len(occupied.orbitals)
    frozen = partial(_FrozenFock, _Occupied(engine.level, occupied))
    precision = 2 * count * max(problem.precision, TIGHTEST)
    search = replace(problem, spins=Spins((count,) * channels), precision=precision, forces=False)
    start = lowest_of_more(engine.system, search, problem.spins.counts, frozen)
    while any(map(len, start.orbitals)):
        search = replace(search, spins=Spins(tuple(map(len, start.orbitals))))
        solver = TensorEngine(engine.system, search, frozen)
        for state in islice(iterate(solver, search.terms, solver.resume(start)), TRIAL_ITERATIONS):
            if state.assessment.converged:
                return solver.wavefunction(state.orbitals), state.fock_matrices
            if state.assessment.failure:
                break
        # The highest state is not bound after all; those below it may be.
        highest = max(np.linalg.eigvalsh(m)[-1] for m in state.fock_matrices if len(m))
        start = solver.wavefunction(state.orbitals).lowest(
            state.fock_matrices, search.spins.counts, min(highest, -MIN_BINDING)
        )
    return None, []


class _Occupied:
    """The occupied orbitals' potentials and exchange, for states on other grids."""

    def __init__(self, level: Level, occupied: State[Orbitals, TensorFock]) -> None:
        self._level, self._occupied = level, occupied
        occupation = occupied.fock.occupation
        self._charges = [tucker.node_charges(phi, level.grids, occupation) for phi in occupied.orbitals]
        self.density = total_charges(self._charges)
        self._kept_level: Level | None = None
        self._kept: dict[tuple[object, object], tuple[object, Any]] = {}

    def once(self, make: Callable[[Level, Any], T], level: Level, argument: object) -> T:
        """What does not change while the states stay on one level."""
        if level is not self._kept_level:
            self._kept_level, self._kept = level, {}
        key = make, argument if isinstance(argument, float) else id(argument)
        if key not in self._kept:
            self._kept[key] = argument, make(level, argument)  # holding the argument keeps its id taken
        made: T = self._kept[key][1]
        return made

    def lift(self, image: list[Orbitals], states: Orbitals, channel: int) -> None:
        phi, matrix = self._occupied.orbitals[channel], self._occupied.fock_matrices[channel]
        mixing = (LIFTED * np.eye(len(phi)) - (matrix + matrix.T) / 2) @ phi.overlap(states)
        for part in image:
            part.add_mixture(phi, mixing)

    def coulomb(self, level: Level, density: list[Array]) -> list[Array]:
        """The states' grid joins the occupied ones as one more block, with no charge."""
        nothing = np.zeros([len(axis) for axis in level.grids[0]])
        return self._level.poisson_with(level).potentials([*density, nothing])[-1:]

    def semilocal(self, level: Level, functional: xc.Functional) -> tuple[float, list[list[Array]]]:
        """Likewise, with next to no charge."""
        trace = TRACE * np.einsum("i,j,k->ijk", *(axis.root_weights**2 for axis in level.grids[0]))
        charges = [[*channel, trace] for channel in self._charges]
        energy, by_block = self._level.quadrature_with(level).integrate(functional, charges)
        return energy, [channel[-1:] for channel in by_block]

    def pairs(self, level: Level, weight: float) -> Operator:
        """All pairs of a state and an occupied orbital, on one grid for the whole molecule."""
        shells, tolerance = level.shells, level.tolerances.exchange / len(level.layout.charges)
        grid = tucker.nodes(Spacing(PRODUCT, shells, tolerance).breaks(level.boxes[0]), vanishing=False)
        cube = tucker.modes(cube_breaks(shells, tolerance, 0, float(shells.electrons @ shells.radii**2)))

        def operator(image: list[Orbitals], states: Orbitals, channel: int) -> None:
            phi = self._occupied.orbitals[channel]
            tiles = [(block + 1, 0, len(cores)) for block, cores in enumerate(phi.cores)]
            pairs = [tucker.PairSet((0, 0, len(states)), tile, grid, cube) for tile in tiles]
            # What the operator does to the occupied orbitals is not wanted, so it lands on a single function.
            sink = phi.zeros([[f.span(np.eye(len(f), 1)) for f in space] for space in phi.spaces])
            joined = [join([part, sink]) for part in image]
            tucker.add_exchange(joined, join([states, phi]), pairs, weight)
            for part, result in zip(image, joined, strict=True):
                part.cores[0][...] = result.cores[0]

        return operator


class _FrozenFock(LinearFock):
    """Its density and pairs are those of the occupied orbitals, and not of the states that it acts on."""

    def __init__(self, occupied: _Occupied, *arguments: Any, tolerance: float) -> None:
        super().__init__(*arguments, tolerance=tolerance)
        self._occupied = occupied

    @property
    def density(self) -> list[Array]:
        return self._occupied.density

    def coulomb(self, density: list[Array]) -> list[Array]:
        return self._occupied.once(self._occupied.coulomb, self.level, density)

    def add_pair_potentials(self, weight: float) -> float:
        return self.add(self._occupied.once(self._occupied.pairs, self.level, weight))

    def add_semilocal(self, functional: xc.Functional) -> float:
        energy, potentials = self._occupied.once(self._occupied.semilocal, self.level, functional)
        self._add_local(potentials)
        return energy

    def matrices(self) -> list[Array]:
        self.add(self._occupied.lift)
        return super().matrices()
