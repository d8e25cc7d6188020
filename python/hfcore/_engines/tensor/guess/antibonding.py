"""The preconditioner's term for antibonding orbitals.

Their nodes give them a large kinetic energy, and yet they lie low. So the kinetic preconditioner takes steps
towards them that are three or four times too short, and they are the SCF's slowest modes. This term makes up
the difference, which saves a third of the iterations. Rough functions are enough for that.
"""

import numpy as np

from ...._core import algebra
from ...._scf.rows import mixed
from ...._support.types import Array
from ..operators.discretisation import SHIFT, TensorDiscretisation
from .minimal_basis import dual_orbitals, sites

KINETIC = 2.0  # hartree: about their kinetic energy
LEVEL = 0.5  # hartree: about their energy, plus the Coulomb energy of a transition to one
OUTSIDE = 0.05  # the least squared norm that a combination of atomic orbitals has beyond the occupied ones


class Antibonding:
    """The combinations of atomic orbitals that are orthogonal to the `occupied` ones."""

    def __init__(self, discretisation: TensorDiscretisation, occupied: Array) -> None:
        self._kinetic = discretisation.preconditioner
        atomic = dual_orbitals(discretisation, sites(discretisation.system))
        discretisation.resolvent.apply(atomic, np.full(len(atomic), SHIFT))  # the first step of a fit
        within = discretisation.overlap.between(atomic, occupied)
        norms, vectors = np.linalg.eigh(discretisation.overlap.between(atomic, atomic) - within @ within.T)
        kept = (norms > OUTSIDE) & (np.arange(len(norms)) >= len(occupied))
        # Their occupied parts stay in them: no residual has any, and no step is changed by one.
        self.functions = mixed((vectors[:, kept] / np.sqrt(norms[kept])).T, atomic)

    def precondition(self, residuals: Array, shifts: Array, mass: float) -> Array:
        """As `Preconditioner.apply` for T + mass × shift, with this term added."""
        overlaps = algebra.inner(residuals, self.functions)
        lacking = np.maximum(1 / (mass * (LEVEL + shifts)) - 1 / (KINETIC + mass * shifts), 0)
        products = self._kinetic.apply(residuals, mass * shifts)
        algebra.mix(lacking[:, None] * overlaps, self.functions, residuals, 1.0)
        return np.asarray(products + lacking * (overlaps**2).sum(axis=1))
