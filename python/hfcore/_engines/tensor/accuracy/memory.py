"""The memory that a discretisation will need, known before any large array exists.

A `depth` is the length of the L-BFGS history. It is 0 for a discretisation that is used for one iteration. A
"set" is an array as large as all occupied orbitals, and "numbers" are doubles.
"""

import numpy as np

from ...._core import tensor
from ...._model.problem import Problem
from ...._model.solvent.errors import Roughness
from ...._model.terms import Needs
from ...._response.protocols import Demand
from ...._response.subspaces import BLOCK
from ...._scf.eigensolver import most_rows
from ...._support.extension import _core
from ...._support.memory import require_memory
from ..basis import layout, resolution
from ..basis.space import PORTION, Space
from ..exchange.domains import DOMAIN_PROTONS
from ..fock.frozen_exchange import has_frozen_exchange
from ..operators.discretisation import TensorDiscretisation
from ..operators.eigenstates import with_spares

LEAST_DEPTH, DEPTH = 2, 4  # a longer history saves no iterations
# In sets: what the stability analysis holds besides its trial vectors, and the fewest of those.
SEARCH, LEAST_ROOM = 10, 3

ANTIBONDING = 0.75  # orbitals for each occupied one, as in an alkane

INTERPRETER, PER_THREAD = 70e6, 12e6  # bytes: with NumPy and SciPy; BLAS's buffers and a box's orbitals
SLACK = 1.1  # for what the allocator holds on to. The largest arrays go back to the system at once.
# Numbers for each Gaussian, in the wells' projectors, the integrals and the values on the boxes. Drugs and
# peptides take about 4000. Alkanes take the most, which is this with SLACK.
GAUSSIAN = 5250
PAIR_GRID = 600  # times the root of a box's points: those of a pair of domains, which crowd less at nuclei
NEAR_DOMAINS = 24  # a pair's grid also resolves the tails on the domains around it: at most so many
COUPLED, COUPLED_POTENTIAL = 0.5, 0.7  # the Gaussians' share that a resolvent couples, in each space
INVERSE = 0.25  # numbers for each entry of that matrix's inverse: one triangle, in single precision
PARTS = {Needs.DENSITY: 1, Needs.GRADIENT: 3, Needs.TAU: 1}
META_GGA_FIELDS = 9  # further fields for each channel of a meta-GGA: ∇ρ, τ, and the five derivatives
EMBEDDING_FIELDS = 3  # the potentials of point charges and of their cores, and a copy
SURFACE_POINT = 100  # numbers for each point of a solvent's spheres, of which half are buried
SECOND_RULE = 7  # fields for each channel of a meta-GGA, on the coarser quadrature that tests the check's
ANALYSIS_FIELDS = 3  # for atomic charges: the density on each of their two quadratures, and one spin's
STRESS = 12  # fields on one box for the forces, besides a functional's variables and derivatives
RESPONSE_FIELDS = 4  # times a Fock operator's: those of the SCF, of the last discretisation, and of a change
CURRENTS = 25  # fields on one box for a response, of which the magnetic one needs the most
BATCH = 1.5e6  # numbers for each thread: a few orbitals and their slopes on a whole box


def require(problem: Problem, *uses: tuple[TensorDiscretisation, int]) -> None:
    """Refuse the run unless each of these discretisations, with its depth, fits the memory."""
    most = max(needed(discretisation, problem, depth) for discretisation, depth in uses)
    require_memory(most, problem.memory, "this run", "a looser precision or fewer threads need less")


def require_virtuals(
    discretisation: TensorDiscretisation, problem: Problem, beside: TensorDiscretisation
) -> None:
    """Refuse virtual orbitals unless they fit the memory, while the SCF's state is held on another one."""
    rows = most_rows(with_spares(problem.settings.virtuals))
    most = needed(discretisation, problem, 0) + 8 * rows * len(discretisation.space) + _state(beside, problem)
    require_memory(most, problem.memory, "a run with virtual orbitals", "a looser precision needs less")


def require_charges(discretisation: TensorDiscretisation, problem: Problem) -> None:
    """Refuse atomic charges unless they fit the memory. Of the SCF, only the orbitals are held by then."""
    overlaps = len(problem.nuclei) * sum(count**2 for count in problem.spins.counts)
    held = ANALYSIS_FIELDS * len(discretisation.boxes) + 2 * overlaps
    passing = _poisson(discretisation, Needs.COULOMB)  # for the fit to the potential, whatever the method
    small = _operators(discretisation, Needs.COULOMB)
    most = _base() + _set(discretisation, problem) + 8 * (held + passing + SLACK * small)
    require_memory(most, problem.memory, "a run with atomic charges", "they need a finer quadrature")


def can_search(discretisation: TensorDiscretisation, problem: Problem, beside: TensorDiscretisation) -> bool:
    """Whether the memory allows a stability analysis, while the SCF's state is held on another one."""
    held = 0 if beside is discretisation else _state(beside, problem)
    return spare_sets(discretisation, problem) - held / _set(discretisation, problem) >= SEARCH + LEAST_ROOM


def room(discretisation: TensorDiscretisation, problem: Problem, most: int) -> int:
    """How many trial vectors the search for the Hessian's lowest mode may hold."""
    return int(np.clip((spare_sets(discretisation, problem) - SEARCH) / 2, LEAST_ROOM, most))


def require_response(discretisation: TensorDiscretisation, problem: Problem, demand: Demand) -> None:
    """Refuse a response property unless its equations fit the memory."""
    most = problem.memory - spare_beside(discretisation, problem, demand) * _set(discretisation, problem)
    require_memory(most, problem.memory, demand.name, "a looser precision needs less")


def spare_beside(discretisation: TensorDiscretisation, problem: Problem, demand: Demand) -> float:
    """The sets that are left beside the least that a response property needs."""
    threads, points = _core.max_threads(), len(discretisation.boxes)
    box = points * min(threads / len(discretisation.system.atoms), 1)
    numbers = RESPONSE_FIELDS * _fields(discretisation, problem) + CURRENTS * box
    numbers += 2 * _operators(discretisation, problem.needs)  # of the SCF, and of the last discretisation
    numbers += BLOCK * _pair_grids(discretisation, problem, threads)
    return spare_sets(discretisation, problem) - demand.sets - 8 * numbers / _set(discretisation, problem)


def spare_sets(discretisation: TensorDiscretisation, problem: Problem) -> float:
    """The sets that fit beside one iteration and the functional's kernel."""
    free = problem.memory - needed(discretisation, problem, 0) - _kernel(discretisation, problem)
    return free / _set(discretisation, problem)


def _set(discretisation: TensorDiscretisation, problem: Problem) -> float:
    """The bytes of one set of orbitals."""
    return SLACK * 8 * sum(problem.spins.counts) * len(discretisation.space)


def _state(discretisation: TensorDiscretisation, problem: Problem) -> float:
    """The bytes that a finished iteration holds: its orbitals, fields and operators."""
    numbers = _fields(discretisation, problem) + SLACK * _operators(discretisation, problem.needs)
    return _set(discretisation, problem) + 8 * numbers


def _kernel(discretisation: TensorDiscretisation, problem: Problem) -> float:
    """The bytes of a functional's second derivatives, in single precision."""
    parts = len(problem.spins.counts) * _parts(problem)
    return 2.0 * parts * (parts + 1) * len(discretisation.boxes)


def _parts(problem: Problem) -> int:
    """The number of variables that the functional takes of each spin channel."""
    return sum(count for need, count in PARTS.items() if need in problem.needs)


def longest_history(discretisation: TensorDiscretisation, problem: Problem) -> int:
    """The largest useful depth that fits the memory."""
    fitting = (
        d for d in range(DEPTH, LEAST_DEPTH, -1) if needed(discretisation, problem, d) <= problem.memory
    )
    return next(fitting, LEAST_DEPTH)


def needed(discretisation: TensorDiscretisation, problem: Problem, depth: int) -> float:
    """The peak memory of the whole process, in bytes."""
    threads, channels = _core.max_threads(), len(problem.spins.counts)
    points, length = len(discretisation.boxes), len(discretisation.space)
    held = _rows(problem, depth) * length + _fields(discretisation, problem)
    held += _solvent(discretisation, problem)
    copy = min(problem.spins.counts[0], PORTION) * length  # of some orbitals
    passing = max(copy, _poisson(discretisation, problem.needs), _convolution(discretisation, problem))
    if Needs.KINKS in problem.needs and not depth:  # see meta_gga.py
        passing = max(passing, 4 * copy, SECOND_RULE * channels * points * discretisation.system.needs_tau)
    small = _operators(discretisation, problem.needs) + _scratch(discretisation, problem, threads)
    return _base() + 8 * (held + passing + SLACK * small)


def _base() -> float:
    """The bytes that any run takes."""
    return float(INTERPRETER + PER_THREAD * _core.max_threads())


def _poisson(discretisation: TensorDiscretisation, needs: Needs) -> float:
    """The numbers in Poisson's equation and its solution, or in its coupling while that is inverted."""
    if Needs.COULOMB not in needs:
        return 0
    equation = 8 * len(discretisation.potential_space) + len(discretisation.boxes)
    return max(equation, _potential_coupling(discretisation, needs))


def _operators(discretisation: TensorDiscretisation, needs: Needs) -> float:
    """The numbers in the operators that a discretisation keeps once they are built."""
    gaussians = _gaussians(discretisation.space)
    couplings = (COUPLED * gaussians) ** 2 + _potential_coupling(discretisation, needs)
    return GAUSSIAN * gaussians + INVERSE * couplings


def _potential_coupling(discretisation: TensorDiscretisation, needs: Needs) -> float:
    """The entries of the matrix that the resolvent of Poisson's equation inverts."""
    if Needs.COULOMB not in needs:
        return 0
    return (COUPLED_POTENTIAL * _gaussians(discretisation.potential_space)) ** 2


def _gaussians(space: Space) -> int:
    return sum(map(len, space.gaussian_sets))


def _fields(discretisation: TensorDiscretisation, problem: Problem) -> int:
    """The numbers in each channel's density and potential, their sums, and the potential of the nuclei."""
    channels = len(problem.spins.counts)
    count = 3 * channels + (2 + channels) * problem.settings.forces
    count += EMBEDDING_FIELDS * (Needs.SMOOTH_CHARGES in problem.needs)
    return (count + META_GGA_FIELDS * channels * discretisation.system.needs_tau) * len(discretisation.boxes)


def _solvent(discretisation: TensorDiscretisation, problem: Problem) -> float:
    """The numbers in a solvent's surface, and in the solution for its potential."""
    if not (solvent := problem.settings.continuum):
        return 0
    radii = solvent.radii(problem.nuclei.elements)
    roughness = Roughness.expected(len(radii), problem.molecule.charge)
    points = roughness.points_for(discretisation.tolerances.surface, radii)
    return SURFACE_POINT * len(radii) * points + 5 * len(discretisation.potential_space)


def _convolution(discretisation: TensorDiscretisation, problem: Problem) -> float:
    """The numbers in a non-local functional's sources, on the splines and in their modes."""
    if Needs.NONLOCAL not in problem.needs:
        return 0
    tolerance = discretisation.tolerances.convolution
    breaks = layout.convolution_breaks(discretisation.system, tolerance, discretisation.space)
    splines = float(np.prod([len(axis) + tensor.DEGREE - 3 for axis in breaks]))
    return 2 * resolution.sources(tolerance) * splines


def _rows(problem: Problem, depth: int) -> float:
    """The most functions that are held at once."""
    counts = problem.spins.counts
    orbitals, portion = sum(counts), min(counts[0], PORTION)
    # The orbitals and their images; or, on the way in, the last discretisation's and the work of the fit.
    once = max(2 * orbitals, 1.6 * orbitals + 3 * portion)
    if problem.linear:
        states = with_spares(counts[0])
        return orbitals + most_rows(states) if depth else once + states - counts[0]
    if depth:
        return max(
            once, (depth + 2.5 + 2 * has_frozen_exchange(problem)) * orbitals + ANTIBONDING * counts[0]
        )
    return once


def _scratch(discretisation: TensorDiscretisation, problem: Problem, threads: int) -> float:
    """The numbers in the threads' work arrays, for the boxes and for exchange."""
    channels, atoms = len(problem.spins.counts), len(discretisation.system.atoms)
    box = len(discretisation.boxes) / atoms
    fields = STRESS + 2 * channels * _parts(problem) if problem.settings.forces else 6 * channels
    numbers = fields * min(threads, atoms) * box
    if discretisation.system.needs_tau:
        numbers += min(threads, atoms) * 6 * box + threads * max(BATCH, 2 * box)
    return float(numbers + _pair_grids(discretisation, problem, threads))


def _pair_grids(discretisation: TensorDiscretisation, problem: Problem, threads: int) -> float:
    """The numbers in two domains' orbitals and results on each thread, mostly in single precision."""
    if Needs.PAIRS not in problem.needs:
        return 0
    box = len(discretisation.boxes) / len(discretisation.system.atoms)
    domains = max(1.0, discretisation.system.charges.sum() / DOMAIN_PROTONS)
    sets = min(threads, domains * (domains + 1) / 2)
    grid = PAIR_GRID * box**0.5 * max(1, min(domains, NEAR_DOMAINS) / 2)
    return float(2 * sets * min(problem.spins.counts[0], DOMAIN_PROTONS) * grid)
