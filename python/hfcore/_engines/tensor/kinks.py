"""What a level misses of a meta-GGA.

Such a functional puts kinks into the orbitals and into its integrand, whose errors fall slowly. Each has its
own, so no law can say how large they are. They are measured instead, against a slightly coarser level.
"""

import numpy as np

from ..._core import tensor
from ..._support.types import Array
from .densities import Densities
from .fock import TensorFock
from .level import SHIFT, Level
from .resolution import size, unsaturated
from .schedule import KINKED, Kinks
from .space import Integrals, portions

LOOSER = 3  # the second space's tolerances
SPACE_ORDER = 0.35  # the orbitals' errors fall as this power of those, or faster
# Once the detail is this many times what the splines may miss of smooth orbitals, it has been falling more
# slowly than that, and more is left: by this power of the excess.
ROUGH, ROUGH_POWER = 8, 0.25
THINNER = 0.85  # the second rule's nodes along an axis
RULE_ORDER = 6  # a rule's error falls as this power of them, or faster


def measure(fock: TensorFock, improved: list[Array], noise: float) -> Kinks:
    """`improved` are the orbitals after their step, which has given them this level's detail."""
    level, detail = fock.level, fock.occupation * _detail(fock.level, improved, noise)
    excess = max(
        1,
        detail
        / (ROUGH * level.tolerances.splines * size(np.array([atom.number for atom in level.system.atoms]))),
    )
    return Kinks(
        space=excess**ROUGH_POWER * detail / (LOOSER**SPACE_ORDER - 1),
        rule=abs(_change_of_integrals(fock)) / (THINNER**-RULE_ORDER - 1),
    )


def _detail(level: Level, orbitals: list[Array], tolerance: float) -> float:
    """What the second space misses of them, in the norm that is close to its cost in energy."""
    coarse = Level(level.system, unsaturated(level.tolerances.over(KINKED, 1 / LOOSER)), level.binding)
    own, its = (Integrals(space, space, SHIFT, 1) for space in (level.space, coarse.space))
    across, count, missed = Integrals(coarse.space, level.space, SHIFT, 1), sum(map(len, orbitals)), 0.0
    for rows in (phi[part] for phi in orbitals for part in portions(len(phi))):
        tested = across(rows)
        nearest = tested.copy()
        coarse.fit([nearest], tolerance * len(rows) / count)
        missed += tensor.row_products(rows, own(rows)).sum()
        missed += tensor.row_products(nearest, its(nearest) - 2 * tested).sum()
    return max(float(missed), 0.0)


def _change_of_integrals(fock: TensorFock) -> float:
    level, change = Level(fock.level.system, fock.level.tolerances, fock.level.binding, THINNER), 0.0
    densities = Densities.of(level, fock.orbitals, fock.compressions)
    for functional, energy in fock.integrals:
        fields = densities.for_functional(functional)
        unused = np.zeros((len(fields), len(fields[0])))
        change += level.boxes.add_functional(functional, fields, unused) - energy
    return change
