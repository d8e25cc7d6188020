"""The converged ground state, and the SCF that reaches it."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from .._engines.choose import choose
from .._model.molecule import Molecule
from .._model.problem import Problem, Purpose
from .._results.errors import ConvergenceError
from .._results.result import Iteration, Result
from .._scf.backend import Backend, Restart
from .._scf.engine import Engine
from .._scf.iteration import State, iterate
from .._support.memory import peak_memory
from .provisional import Provisional
from .results import interim_result, provisional_result, with_properties


@dataclass(eq=False)
class GroundState:
    """A converged SCF with all that it was computed with, so that nothing is copied by hand or built twice.

    `problem` has the molecule and the settings, `engine` the discretisation, and `state` the orbitals
    and their Fock operator. Use it within `use_threads`.
    """

    problem: Problem
    backend: Backend[Any, Any, Any]
    engine: Engine[Any, Any]
    state: State[Any, Any]
    history: tuple[Iteration, ...]
    started: float  # by `time.perf_counter`

    @classmethod
    def converged(
        cls,
        problem: Problem,
        guess: Result | None = None,
        progress: Callable[[Iteration], object] | None = None,
        keep: Callable[[Result], object] | None = None,
        opposite: Result | None = None,
    ) -> GroundState:
        """Run the SCF. `progress` is given each iteration, and `keep` each result that is not yet converged.

        `opposite` is a run that went from the guess's geometry as far the other way.

        Raises ConvergenceError if the precision is not reached. An interruption of the search for the state
        is a SearchInterrupted.
        """
        started, backend = time.perf_counter(), choose(problem.settings.engine, problem.needs)
        engine, orbitals = backend.start(problem, None if guess is None else _restart(guess, opposite))
        states = iterate(engine, problem.terms, orbitals)
        del orbitals  # so that the guess is freed
        history: list[Iteration] = []
        with Provisional(keep) as provisional:
            while True:
                state = next(states)
                verdict, seconds = state.assessment, time.perf_counter() - started
                history.append(
                    Iteration(len(history) + 1, state.energy, verdict.error_estimate, verdict.ranks, seconds)
                )
                if verdict.converged and problem.purpose is Purpose.RESULT:
                    provisional.offer(partial(provisional_result, problem, backend, engine, state, history))
                if progress:
                    progress(history[-1])
                last = len(history) == problem.settings.max_iterations
                hopeless = verdict.failure or (last and not verdict.converged)
                start = None if hopeless else backend.review(engine, state)
                if start:
                    provisional.leave()
                    state = replace(state, assessment=replace(verdict, converged=False))
                if state.assessment.converged or verdict.failure or last:
                    break
                if keep:
                    keep(interim_result(problem, backend, engine, state, history))
                if start:
                    states.close()
                    engine, states = start[0], iterate(start[0], problem.terms, start[1])
                del state, start  # so that their orbitals are freed during the next iteration
        states.close()
        if state.assessment.converged:
            return cls(problem, backend, engine, state, tuple(history), started)
        result = interim_result(problem, backend, engine, state, history)
        if keep:
            keep(result)
        raise ConvergenceError(verdict.failure or _not_converged(result), result)

    def moved(self, molecule: Molecule) -> GroundState:
        """The ground state at another geometry of the same molecule, from these orbitals.

        It inherits what was learnt of their stability and of their basis's error. This state is freed first,
        so that two discretisations are never held at once. It can move again.
        """
        return self.converged(Problem.of(molecule, self.problem.settings, self.problem.method), self.result)

    @cached_property
    def result(self) -> Result:
        """The energy, and every property that the settings ask for."""
        result = self._finished
        if self.problem.settings.charges:
            result = replace(result, _populations=result._analysed)
        return replace(result, seconds=time.perf_counter() - self.started, peak_memory=peak_memory())

    @cached_property
    def _finished(self) -> Result:
        """All that needs the discretisation and the Fock operator, which are then freed."""
        result = interim_result(self.problem, self.backend, self.engine, self.state, self.history)
        properties = self.backend.properties(self.engine, self.state)
        result = with_properties(result, self.problem, self.state.fock, properties)
        del self.backend, self.engine, self.state
        return result


def _restart(result: Result, opposite: Result | None) -> Restart:
    return Restart(
        result._problem,
        result._wavefunction,
        result.periodic,
        result._stability,
        opposite._wavefunction if opposite else None,
    )


def _not_converged(result: Result) -> str:
    message = f"the SCF did not converge in {result.iterations} iterations"
    if result.orbital_energies[-1] > 0 and not result.periodic:
        message += "; the highest orbital's energy is positive, so its electron may not be bound"
    if result.periodic:
        message += "; a cell without a gap converges slowly or never, since all occupations are whole"
    return message
