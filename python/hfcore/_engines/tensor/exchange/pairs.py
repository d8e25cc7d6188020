"""The plan of the exchange operator: which pairs of domains matter, and the grid that each pair needs."""

from functools import cached_property

import numpy as np

from ...._core import algebra, tensor
from ...._support.types import Array
from ..basis import resolution
from ..operators.discretisation import TensorDiscretisation
from .domains import Indices, domains
from .pair_grids import PRODUCT, Spacing, cube_breaks
from .shell_model import Shells, shares

STRENGTH = 0.1  # domains with shares a and b of a shell of n electrons exchange about n a b times this
FIELD = 0.1  # the weight of the shells that only feel a pair's potential, against those that make it
SETS = 10  # about this many pairs of domains resolve each atom
WEAK = 0.01  # the share of the `pairs` tolerance that goes to single weak pairs within a set
# The far breaks cost a range-separated kernel this much more: they must resolve waves of a length near 1/ω.
RANGES = 300
SINGLE = 1e-8  # the relative error of an energy in single precision
# The largest relative error of a valence shell on the grids of a stability analysis, where coarser ones make
# every mode look stiffer; and the radius in bohr that parts core shells from valence shells.
VALENCE, CORE_RADIUS = 5e-4, 0.6


def _shells(discretisation: TensorDiscretisation) -> Shells:
    system = discretisation.system
    return Shells.of(system, min(discretisation.ionisation_energy, max(system.ionisation_energy, 1)))


def sort_by_domain(
    discretisation: TensorDiscretisation, orbitals: list[Array]
) -> tuple[list[Array], list[Indices]]:
    """Sort each channel's orbitals in place, by the domain that holds most of each.

    Returns the share of each atomic shell that each orbital holds, and each orbital's domain.
    """
    shells, system = _shells(discretisation), discretisation.system
    held = shares([discretisation.space.native.evaluate(phi, shells.probes()) for phi in orbitals])
    weights = domains(system.charges, system.positions)[:, shells.atoms] * shells.electrons
    # Rounded, so that noise breaks no ties.
    owners = [(rows @ weights.T).round(6).argmax(axis=1) for rows in held]
    orders = [np.argsort(owner, kind="stable") for owner in owners]
    for phi, order in zip(orbitals, orders, strict=True):
        algebra.mix(np.eye(len(phi))[order], phi, phi, 0.0)
    return [rows[order] for rows, order in zip(held, orders, strict=True)], list(map(np.sort, owners))


class Pairs:
    """The sets of orbital pairs that exchange evaluates, one for each pair of domains, with their grids.

    `held` and `owners` come from `sort_by_domain`. Each domain is taken to hold at least the share `reach` of
    every shell. `looser` multiplies the tolerances of the grids and of rounding.
    """

    def __init__(
        self,
        discretisation: TensorDiscretisation,
        held: list[Array],
        owners: list[Indices],
        reach: float = 0.0,
        looser: float = 1.0,
    ) -> None:
        self._discretisation, self._reach, self._looser = discretisation, reach, looser
        self._shells, self._atoms = _shells(discretisation), len(discretisation.system.atoms)
        self._shares, self._domains = held, owners
        # Two channels share the tolerance, and each has half of a shell but a quarter of its products.
        tolerances, channels = discretisation.tolerances, len(owners)
        self._tolerance = looser * tolerances.exchange / resolution.GRID_ERROR * self._atoms / channels**2
        self._left_out = tolerances.pairs * STRENGTH / resolution.PAIR_ERROR * self._atoms / channels
        self._rounding = looser * tolerances.rounding * self._atoms / channels**2
        self._valence = VALENCE if reach or looser > 1 else np.inf
        self._walls = discretisation.space.walls

    def adjusted(self, looser: float, reach: float) -> "Pairs":
        """The same plan with tolerances that are `looser` times as large, and at least that reach."""
        reach, looser = max(reach, self._reach), looser * self._looser
        if (reach, looser) == (self._reach, self._looser):
            return self
        return Pairs(self._discretisation, self._shares, self._domains, reach, looser)

    def on(self, discretisation: TensorDiscretisation) -> "Pairs":
        """The plan for the same orbitals on another discretisation."""
        return Pairs(discretisation, self._shares, self._domains, self._reach, self._looser)

    def combined(self, combinations: list[Array]) -> "Pairs":
        """The plan for some orthonormal combinations of each channel's orbitals, taken as one domain."""
        held = [rows**2 @ shares for rows, shares in zip(combinations, self._shares, strict=True)]
        owners = [np.zeros(len(rows), np.intp) for rows in combinations]
        return Pairs(self._discretisation, held, owners, self._reach, self._looser)

    @cached_property
    def among_orbitals(self) -> list[list[tensor.PairSet]]:
        """Each channel's sets, for the exchange operator acting on the occupied orbitals."""
        return [self._sets(channel) if len(domains) else [] for channel, domains in enumerate(self._domains)]

    def with_others(self, channel: int, count: int) -> list[tensor.PairSet]:
        """The sets that pair each domain with `count` other functions, which may lie anywhere."""
        shells, per_shell = self._shells, self._tolerance / self._atoms
        _, first, counts = np.unique(self._domains[channel], return_index=True, return_counts=True)
        sets = []
        for span in zip(first, counts, strict=True):
            part = shells.part(FIELD * self._shares[channel][span[0] : sum(span)].sum(axis=0) + FIELD**3)
            grids = self._grids(part, per_shell, FIELD, 1, float(part.electrons @ shells.radii**2))
            sets.append(tensor.PairSet(span, (0, count), *grids, 0.0, True))
        return sets

    def _sets(self, channel: int) -> list[tensor.PairSet]:
        """One channel's sets, the strongest first, without the weakest pairs of domains."""
        shells, tolerance = self._shells, self._tolerance
        _, first, counts = np.unique(self._domains[channel], return_index=True, return_counts=True)
        held = np.maximum(np.add.reduceat(self._shares[channel], first), self._reach)
        energies = STRENGTH * (held * shells.electrons) @ held.T

        a, b = np.tril_indices(len(first))
        order = np.argsort(energies[a, b], kind="stable")
        kept = order[(2 * np.cumsum(energies[a, b][order]) > self._left_out / 2) | (a == b)[order]][::-1]
        per_shell = tolerance / self._atoms / SETS
        sets = []
        for i, j in zip(a[kept], b[kept], strict=True):
            # The pair's density lies where both domains do. Its potential acts wherever either does.
            both, either = held[i] * held[j], held[i] + held[j]
            part = shells.part(both + FIELD * min(energies[i, j], 1) * either + 1e-30)
            spread = ((shells.centres - part.centre()) ** 2).sum(axis=1) + shells.radii**2
            # Pairs across domains have no charge, but their dipoles need the shared electrons' far breaks.
            charges = counts[i] if i == j else energies[i, j] / STRENGTH
            grids = self._grids(part, per_shell, 1, charges, part.electrons @ spread)
            spans = (first[i], counts[i]), (first[j], counts[j])
            single = SINGLE * np.sum(both * shells.electrons * shells.decays) < self._rounding / len(first)
            sets.append(tensor.PairSet(*spans, *grids, WEAK * self._left_out / counts.sum(), single))
        return sets

    def _grids(
        self, part: Shells, tolerance: float, share: float, charges: float, dipoles: float
    ) -> tuple[list[Array], list[Array]]:
        """The breaks of the grid for the orbitals' products, and those for Poisson's equation."""
        boost = np.maximum(1, tolerance / (self._valence * self._shells.weights * share))
        finer = part.part(np.where(part.radii > CORE_RADIUS, boost, 1))
        products = Spacing(PRODUCT, finer, tolerance).breaks(np.clip(finer.box(tolerance / 10), *self._walls))
        charges *= RANGES if self._discretisation.system.needs_ranges else 1
        return products, cube_breaks(finer, tolerance, charges, dipoles)
