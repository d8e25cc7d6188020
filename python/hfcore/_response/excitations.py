"""The lowest excitations, by time-dependent Hartree-Fock or DFT, in the whole basis.

Davidson's method finds them on a coarse discretisation, from the single excitations of a cheap model. Those
have every symmetry, and Rydberg states too. Finer discretisations then start from the states that were found.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from .._model.problem import Problem
from .._scf.spectra import Excitation, ResponseError, Transitions
from .._support.log import keep_informed, log
from .._support.types import Array
from .orbital_hessian import dynamics_of
from .protocols import Demand, Dynamics, Reference, Region, Scf
from .refinement import CONTRACTION, references
from .subspaces import BLOCK, Subspaces, UnstableError

PER_ROOT = 0.02  # times the root of the precision: the wanted error of an excitation energy
FIRST = 1.5  # times that error: the first discretisation's target, in hartree for each atom
SHARE = 0.1  # of the wanted error: what the orbitals' and the roots' convergence may each cause
SENSITIVITY = 0.3  # orbitals that are E hartree from their minimum move a root by about this times √E
SOFTNESS = 3  # a root falls by up to so many times its residual's squared norm
FOLLOWED, GUESSED = 3, 6  # the roots that are followed, and the guesses, beyond those that are wanted
LEAST_ROOM, ROOM = 2, 5  # trial vectors for each root that is followed
WORK = 6 * BLOCK + 8  # the changes that a step holds, and what is left of the last discretisation
MOST_STEPS = 40
CROSSING = 2e-3  # hartree: a finer discretisation may bring a root down by so much
NEAR_THRESHOLD = 0.005  # hartree: the walls raise a more weakly bound state by more than its error
# hartree: what a functional's potential and kernel are worth so far out that the density is noise. Those of
# B88's exchange fall only as 1/r², and benchmarks.validation.tddft shows up to 0.8 of this.
TAIL = 2e-3


@dataclass(frozen=True)
class _Roots:
    dynamics: Dynamics
    energies: Array
    unsolved: Array  # by how much each may be off, since its iteration has stopped
    us: Array
    vs: Array

    def resonant(self, count: int) -> Iterator[Array]:
        """The resonant part X = (u + v)/2 of each of the `count` lowest roots."""
        return ((u + v) / 2 for u, v in zip(self.us[:count], self.vs, strict=False))


def demand(problem: Problem) -> Demand:
    wanted, followed = _wanted_error(problem), problem.settings.excitations + FOLLOWED
    # A trial vector has an image, and u and v each have their own. The last roots are held meanwhile,
    # and so are the preconditioner's states.
    sets = followed * (LEAST_ROOM * _sets_per_vector(problem) + 3) + WORK
    goal = (SHARE * wanted / SENSITIVITY) ** 2 * len(problem.nuclei)
    return Demand("the excitations", Region.RYDBERG, FIRST * wanted, goal, sets)


def excitations(scf: Scf[Any]) -> Transitions:
    """The lowest bound excitations. Raises ResponseError for an instability, or without convergence."""
    settings, wanted, needs = scf.problem.settings, _wanted_error(scf.problem), demand(scf.problem)
    count, earlier = settings.excitations, None
    for reference in references(scf, needs):
        try:
            roots = _on_discretisation(reference, earlier)
        except UnstableError:
            raise ResponseError(_unstable(scf.problem)) from None
        log.info("excitation energies: " + " ".join(f"{energy:.5f}" for energy in roots.energies[:count]))
        bound = int(np.sum(roots.energies[:count] < _threshold(reference) - NEAR_THRESHOLD))
        change = np.abs(roots.energies[:count] - earlier.energies[:count]) if earlier else np.inf
        errors, earlier = (change / CONTRACTION + roots.unsolved[:count] + SHARE * wanted)[:bound], roots
        tails = np.zeros(bound)
        if scf.problem.method.functionals:
            tails += [TAIL * roots.dynamics.share_in_noise(x) for x in roots.resonant(bound)]
        if (errors < wanted + tails).all():  # no finer discretisation would lessen `tails`
            break
    notices = [_beyond(scf.problem, count - len(errors), _threshold(reference))] if bound < count else []
    if (errors > wanted + tails).any():
        notices.append(
            f"an excitation's error estimate stays at {errors.max():.1e} hartree, above {wanted:.1e}"
        )
    orbitals, weights = roots.dynamics.transition_orbitals(list(roots.resonant(bound)))
    rows = zip(
        roots.energies.tolist(), (errors + tails).tolist(), *_strengths(reference, roots), strict=False
    )
    states = tuple(Excitation(*row, _spin(scf.problem), own) for row, own in zip(rows, weights, strict=True))
    return Transitions(states, orbitals, tuple(notices))


def _on_discretisation(reference: Reference, earlier: _Roots | None) -> _Roots:
    problem, count = reference.problem, reference.problem.settings.excitations
    dynamics = dynamics_of(
        reference, problem.settings.triplets, count + GUESSED, earlier.dynamics if earlier else None
    )
    if earlier:
        carried, followed = dynamics.carrier(earlier.dynamics), len(earlier.us)
        starts = ((carried(u), carried(v)) for u, v in zip(earlier.us, earlier.vs, strict=True))
    else:
        starts, followed = ((guess, guess) for guess in dynamics.guesses(count + GUESSED)), count + FOLLOWED
    spare = reference.spare_sets(demand(problem)) / _sets_per_vector(problem)
    spaces = Subspaces(
        dynamics, int(min(LEAST_ROOM * followed + spare, ROOM * followed)), problem.settings.tda
    )
    while block := list(islice(starts, min(BLOCK, followed))):
        if spaces.free < len(block):
            spaces.shrink(*(rows[:followed] for rows in spaces.roots()[1:]))
        us, vs = map(np.array, zip(*block, strict=True))
        block.clear()
        spaces.add(us, vs)
        del us, vs
    return _lowest(
        spaces, count, followed, SHARE * _wanted_error(problem), _threshold(reference) - NEAR_THRESHOLD
    )


def _lowest(spaces: Subspaces, count: int, followed: int, tolerance: float, ceiling: float) -> _Roots:
    """A root above `ceiling`, or above those that are wanted, only has to show that it stays there."""
    for step in range(MOST_STEPS):
        energies, us, vs = (rows[:followed] for rows in spaces.roots())
        highest, unsolved, grown = min(energies[:count][-1], ceiling), np.empty(len(energies)), False
        if spaces.free < len(energies):
            spaces.shrink(*(rows[: max(spaces.room - 2 * followed, followed)] for rows in spaces.roots()[1:]))
            energies, us, vs = (rows[:followed] for rows in spaces.roots())
        for first in range(0, len(energies), BLOCK):
            part = slice(first, first + BLOCK)
            *corrections, squares = spaces.step(energies[part], us[part], vs[part])
            unsolved[part] = SOFTNESS * squares
            relevant = energies[part] - SOFTNESS * unsolved[part] <= highest
            unconverged = (unsolved[part] > tolerance) & relevant
            corrections = [block[unconverged] for block in corrections]
            if unconverged.any():
                spaces.add(*corrections)
                grown = True
        keep_informed(
            f"  the excitations, after {step + 1} steps: residuals up to {unsolved[:count].max():.0e}"
        )
        if not grown:
            energies -= unsolved / 2
            kept = np.argsort(energies)[: max(np.count_nonzero(energies < highest + CROSSING), count)]
            found = spaces.even.vectors(us[kept]), spaces.odd.vectors(vs[kept])
            return _Roots(spaces.dynamics, energies[kept], unsolved[kept] / 2, *found)
    raise ResponseError(f"the excitations did not converge in {MOST_STEPS} steps")


def _strengths(reference: Reference, roots: _Roots) -> tuple[list[float], list[float]]:
    """The oscillator strengths in the length form and in the velocity form."""
    problem, squares = reference.problem, np.zeros((2, len(roots.energies)))
    for axis in () if problem.settings.triplets else range(3):
        position, derivative = reference.position(axis), roots.dynamics.derivative(axis)
        squares += np.square(
            [[np.vdot(position, u) for u in roots.us], [np.vdot(derivative, v) for v in roots.vs]]
        )
    lengths, velocities = 2 / 3 * problem.spins.occupation * squares
    return (lengths * roots.energies).tolist(), (velocities / roots.energies).tolist()


def _threshold(reference: Reference) -> float:
    """The method's ionisation threshold, −ε(HOMO)."""
    return float(-reference.orbital_energies[-1])


def _spin(problem: Problem) -> str:
    if len(problem.spins.counts) > 1:
        return "spin-conserving"
    return "triplet" if problem.settings.triplets else "singlet"


def _wanted_error(problem: Problem) -> float:
    return float(np.clip(PER_ROOT * np.sqrt(problem.settings.precision), 1e-5, 2e-3))


def _sets_per_vector(problem: Problem) -> int:
    return 2 if problem.settings.tda else 4


def _unstable(problem: Problem) -> str:
    kind = "a triplet" if problem.settings.triplets else "an"
    remedy = "" if problem.settings.tda else "; --tda may still give them"
    return f"there are no excitations: the ground state has {kind} instability{remedy}"


def _beyond(problem: Problem, count: int, threshold: float) -> str:
    notice = (
        f"{count} of the excitations would lie at or above the method's ionisation threshold, "
        f"{threshold:.4f} hartree. They are artefacts of the walls, and are left out"
    )
    if problem.method.functionals and problem.method.long_range_exchange < 0.5:
        notice += ". This functional's threshold is far too low: use cam-b3lyp or wb97x-v"
    return notice
