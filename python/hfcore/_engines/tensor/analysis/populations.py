"""Atomic charges, spin populations and bond orders. None of them needs a basis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...._model.problem import Problem
from ...._support.types import Array
from ..accuracy import memory
from ..operators.discretisation import TensorDiscretisation
from ..wavefunction.wavefunction import TensorWavefunction
from .potential import TOLERANCE as POTENTIAL_TOLERANCE
from .potential_fit import fitted_charges
from .sampled import Sampled, discretisation_for
from .stockholder import hirshfeld_overlaps, mbis_populations

KINDS = ("hirshfeld", "mbis", "esp")
TOLERANCE = 1e-6  # hartree for each atom: the quadrature then moves a charge by about 1e-4


@dataclass(frozen=True, eq=False)
class Populations:
    charges: dict[str, Array]  # of each of the KINDS
    spins: Array
    bond_orders: Array


def require_room_for_charges(problem: Problem, last: TensorDiscretisation) -> None:
    """Refuse a run that is to end on this discretisation, unless its charges fit the memory."""
    finest = discretisation_for(last.system, POTENTIAL_TOLERANCE, last.ionisation_energy, last.space)
    memory.require_charges(finest, problem)


def populations(
    problem: Problem, wavefunction: TensorWavefunction, potential: Callable[[Array], Array]
) -> Populations:
    """Spins and bond orders use Hirshfeld's atoms.

    With the overlaps S^A of the orbitals within an atom, a bond order is 2 Σ_spin tr(S^A S^B) (Mayer and
    Salvador, Chem. Phys. Lett. 383, 368).
    """
    sampled, nuclei = Sampled.of(problem, wavefunction, TOLERANCE), problem.nuclei
    overlaps = hirshfeld_overlaps(sampled, nuclei)
    by_spin = [np.trace(own, axis1=1, axis2=2) for own in overlaps]
    bond_orders = 2 * sampled.occupation * sum(np.tensordot(own, own, ((1, 2), (1, 2))) for own in overlaps)

    def charges(electrons: Array) -> Array:
        """What the quadrature has missed lies at the cusps, so it is shared as the electrons are."""
        return np.asarray(nuclei.charges - electrons * (problem.spins.electrons / electrons.sum()))

    hirshfeld = charges(np.sum(by_spin, axis=0))
    found = (
        hirshfeld,
        charges(mbis_populations(sampled, nuclei)),
        fitted_charges(nuclei, potential, hirshfeld),
    )
    return Populations(
        dict(zip(KINDS, found, strict=True)),
        by_spin[0] - by_spin[-1],
        bond_orders * (1 - np.eye(len(nuclei))),
    )
