"""The lowest bound virtual orbitals: eigenstates of a converged run's frozen Fock operator."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ..._core import tucker
from ..._model import terms as _terms
from ..._model.problem import Problem
from ..._scf.engine import Fock, Spins
from ..._scf.iteration import State, iterate
from ..._support.types import Array
from .algebra import Orbitals, join
from .engine import TensorEngine
from .fock import Operator, TensorFock, total_charges
from .level import Level
from .mesh import PRODUCT, Spacing, cube_breaks
from .schedule import MIN_BINDING
from .start import TRIAL_ITERATIONS, lowest_of_more
from .wavefunction import TensorWavefunction

LIFTED = 1.0  # hartree: the level to which the occupied orbitals are raised, out of the way
TRACE = 1e-11  # electrons per bohr³ spread over the virtuals' grid, whose potential is the functional's there
TIGHTEST = 1e-5  # hartree per orbital; the occupied orbitals' error is in every level anyway


def bound_virtuals(
    engine: TensorEngine, problem: Problem, occupied: State[Orbitals], count: int
) -> tuple[TensorWavefunction | None, list[Array]]:
    """Up to `count` states of each spin, and their Fock matrices."""
    channels = len(occupied.orbitals)
    terms = {
        name: term
        for name, term in problem.terms().items()
        if term in _terms.ONE_ELECTRON.values() or name == "electric_field"
    }
    terms["mean_field"] = _MeanField(engine.level, problem, occupied)
    precision = 2 * count * max(problem.precision, TIGHTEST)
    search = replace(problem, spins=Spins((count,) * channels), precision=precision, forces=False)
    start = lowest_of_more(engine.system, search, terms, skip=problem.spins.counts)
    while any(map(len, start.orbitals)):
        search = replace(search, spins=Spins(tuple(map(len, start.orbitals))))
        solver = TensorEngine(engine.system, search, linear=True)
        for state in islice(iterate(solver, terms, solver.resume(start)), TRIAL_ITERATIONS):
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


class _MeanField:
    """The term of the occupied orbitals' potentials and exchange, for states on other grids."""

    def __init__(self, level: Level, problem: Problem, occupied: State[Orbitals]) -> None:
        self._level, self._problem, self._occupied = level, problem, occupied
        self._charges = [
            tucker.node_charges(phi, level.grids, problem.spins.occupation) for phi in occupied.orbitals
        ]
        self._cached: tuple[Level, list[Operator]] | None = None

    def __call__(self, fock: Fock[Any]) -> float:
        assert isinstance(fock, TensorFock)
        if self._cached is None or self._cached[0] is not fock.level:
            method = self._problem.method
            operators = [self._lift, *([] if method.bare else [self._local(fock.level)])]
            self._cached = (
                fock.level,
                operators + ([self._exchange(fock.level)] if method.exact_exchange else []),
            )
        return sum(map(fock.add, self._cached[1]))

    def _lift(self, image: list[Orbitals], states: Orbitals, channel: int) -> None:
        phi, matrix = self._occupied.orbitals[channel], self._occupied.fock_matrices[channel]
        mixing = (LIFTED * np.eye(len(phi)) - (matrix + matrix.T) / 2) @ phi.overlap(states)
        for part in image:
            part.add_mixture(phi, mixing)

    def _local(self, level: Level) -> Operator:
        """The states' grid joins the occupied ones as one more block, with next to no charge."""
        trace = TRACE * np.einsum("i,j,k->ijk", *(axis.root_weights**2 for axis in level.grids[0]))
        charges = [[*channel, trace] for channel in self._charges]
        hartree = self._level.poisson_with(level).potentials([*total_charges(self._charges), 0 * trace])[-1]
        potentials = [hartree] * len(charges)
        if self._problem.method.functionals:
            _, by_block = self._level.quadrature_with(level).integrate(self._problem.functional(), charges)
            potentials = [hartree + channel[-1] for channel in by_block]
        return lambda image, states, c: tucker.add_potential(image, states, level.grids, [potentials[c]])

    def _exchange(self, level: Level) -> Operator:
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
            tucker.add_exchange(joined, join([states, phi]), pairs, -self._problem.method.exact_exchange)
            for part, result in zip(image, joined, strict=True):
                part.cores[0][...] = result.cores[0]

        return operator
