"""States in which separate fragments have other charges or spins.

Their orbitals do not overlap, so no small change leads from one such state to another. Each transfer is
estimated from the frontier levels of the fragments, and those that may gain energy are tried.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

from ..._model.fragments import fragments
from ..._support.log import log
from ..._support.types import Array
from ..protocols import Reference, Scf
from .cndo import CndoModel
from .descent import minimum
from .modes import Modes
from .other_minima import SADDLE, WINDOW, ScfSolution, alike, decided, ranked
from .starts import MOST_MINIMA, Start, tried

EMPTY = 5  # of each fragment's empty orbitals, so many are compared: a d shell
# The most that relaxation gains when an orbital gets or loses an electron, over its repulsion with itself.
# About half as much is usual.
RELAXATION = 0.25
MARGIN = 0.05  # hartree: how far a minimal basis can misplace an empty level
# A functional's minimum may have fractional charges, and whole ones are then saddle points that no step
# leaves. So its trials move only this share of an electron.
PARTIAL = 0.75
EQUIVALENT = 1e-4  # hartree: transfers whose estimates agree so well are each other's mirror images


@dataclass(frozen=True)
class Frontier:
    """A fragment's highest occupied or lowest empty orbital of one spin, in the minimal basis."""

    channel: int
    level: float
    orbital: Array


Hop = tuple[Frontier, Frontier]  # an electron leaves the first, and enters the second


class Transfers:
    def __init__(self, reference: Reference) -> None:
        self._reference, self._basis, method = reference, reference.minimal_basis, reference.problem.method
        self._repulsion = CndoModel(self._basis, 1.0).repulsion
        self._exact = max(method.exact_exchange, method.long_range_exchange)
        labels = fragments(reference.problem.nuclei)[self._basis.owners]
        self._members = [labels == label for label in np.unique(labels)]
        channels = range(len(reference.minimal_orbitals))
        self._highest, self._lowest = list(map(self._occupied, channels)), list(map(self._empty, channels))

    def promising(self) -> list[Start]:
        """The orbitals after each transfer that may lower the energy, the likeliest first."""
        estimated = {round(self._estimate(hops, RELAXATION) / EQUIVALENT): hops for hops in self._all()}
        kept = [estimated[energy] for energy in sorted(estimated) if energy * EQUIVALENT < MARGIN]
        return list(map(self._after, kept[:MOST_MINIMA]))

    def favours_radicals(self) -> bool:
        """Whether a restricted state would probably gain from the transfer of a single electron."""
        singles = (hops[:1] for hops in self._all() if len(self._highest) == 1)
        return any(self._estimate(hops, RELAXATION / 2) < 0 for hops in singles)

    def _all(self) -> Iterator[list[Hop]]:
        """Each transfer of one electron or of a pair, and each exchange of two opposite spins."""
        for p, q in permutations(range(len(self._members)), 2):
            there, back = self._hops(p, q), self._hops(q, p)
            if len(self._highest) == 1:
                yield from ([hop, hop] for hop in there.values())
                continue
            yield from ([hop] for hop in there.values())
            yield from ([there[0], other[1]] for other in (there, back) if 0 in there and 1 in other)

    def _hops(self, donor: int, acceptor: int) -> dict[int, Hop]:
        ends = enumerate(zip(self._highest, self._lowest, strict=True))
        return {
            c: (full[donor], empty[acceptor])
            for c, (full, empty) in ends
            if donor in full and acceptor in empty
        }

    def _estimate(self, hops: list[Hop], relaxation: float) -> float:
        """Koopmans's energy, the interactions of the holes and the electrons, and their relaxation.

        A local functional's levels already lie halfway to the next whole occupation, so the last two go with
        the share of exact exchange.
        """
        charges = np.array(
            [sign * end.orbital**2 for hop in hops for sign, end in zip((-1, 1), hop, strict=True)]
        )
        between = charges @ self._repulsion @ charges.T
        net = (members * charges.sum(axis=0) for members in self._members)
        relaxed = relaxation * sum(own @ self._repulsion @ own for own in net)
        gaps = sum(empty.level - full.level for full, empty in hops)
        return float(gaps + self._exact * (np.triu(between, 1).sum() - relaxed))

    def _after(self, hops: list[Hop]) -> Start:
        channels = [rows.T for rows in self._reference.minimal_orbitals]
        share = PARTIAL if self._reference.problem.method.functionals else 1.0
        for full, empty in hops[: len(channels)]:
            own = channels[full.channel]
            moved = np.sqrt(share) * empty.orbital + np.sqrt(1 - share) * full.orbital
            channels[full.channel] = own + np.outer(moved - full.orbital, full.orbital @ own)
        return channels

    def _occupied(self, channel: int) -> dict[int, Frontier]:
        rows, fock = self._reference.minimal_orbitals[channel], self._reference.fock_matrices[channel]
        found = {}
        for number, within in self._by_fragment(rows):
            levels, vectors = np.linalg.eigh(within.T @ fock @ within)
            found[number] = Frontier(channel, levels[-1], within @ vectors[:, -1] @ rows)
        return found

    def _empty(self, channel: int) -> dict[int, Frontier]:
        occupied, basis = self._reference.minimal_orbitals[channel], self._basis
        weights, vectors = np.linalg.eigh(np.eye(occupied.shape[1]) - occupied.T @ occupied)
        rows, found = vectors.T[weights > 0.5], {}
        for number, within in self._by_fragment(rows):
            own = within.T @ rows
            lowest = np.linalg.eigh(own @ basis.hamiltonian @ own.T)[1].T[:EMPTY] @ own
            levels, vectors = np.linalg.eigh(self._reference.fock_among(channel, lowest))
            found[number] = Frontier(channel, levels[0], vectors[:, 0] @ lowest)
        return found

    def _by_fragment(self, rows: Array) -> Iterator[tuple[int, Array]]:
        """As columns, the combinations of the rows that lie mostly on each fragment that has any."""
        for number, members in enumerate(self._members):
            shares, vectors = np.linalg.eigh(rows[:, members] @ rows[:, members].T)
            if (shares > 0.5).any():
                yield number, vectors[:, shares > 0.5]


def after_transfer(scf: Scf[Any], starts: list[Start]) -> tuple[ScfSolution | None, float | None]:
    """The lowest state from these starts, unless the present one is lower; and the gap to the next."""
    surface = scf.coarse_surface()
    reference = surface.projected(scf.reference)
    lowest = reference.energy
    found = [ScfSolution(reference.snapshot(), lowest, reference.orbital_energies, None, 0.0, present=True)]
    for number, start in enumerate(starts, 1):
        trial = tried(surface, start, reference, partial(decided, found))
        log.info(f"transfer {number} of {len(starts)} between fragments: {trial.energy:.6f}")
        if trial.energy < lowest + SADDLE and not any(alike(trial, other) for other in found):
            solution = ScfSolution.of(minimum(surface, Modes(trial), follow=True))
            found += [] if any(alike(solution, other) for other in found) else [solution]
            lowest = min(lowest, solution.energy)
    best, gap = ranked(scf, [solution for solution in found if solution.energy < lowest + WINDOW])
    return None if best.present else best, gap
