"""Where other SCF solutions are sought, and whether there can be any."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ..._scf.minimal_basis import MinimalBasis
from ..._support.types import Array
from ..protocols import Reference, Surface
from .cndo import DISTINCT, CndoModel

SMALL_GAP = 0.06  # hartree: across a smaller gap, the guess may have filled the wrong level
DEGENERATE = 2e-3  # hartree: the guess's own errors split equal levels by less
MOST_EXCITED, MOST_MINIMA, LEAST_RANDOM, MOST_RANDOM = 4, 8, 3, 8  # of the starts
MODEL_WINDOW = 0.2  # hartree: how far the CNDO model can misplace one state against another
UNCHANGED = 0.9  # the cosine above which two orbitals differ only by their relaxation

Start = list[Array]  # for each channel, columns in the minimal basis


def has_small_gap(reference: Reference) -> bool:
    """Whether the guess has a low excitation. Those of atoms in their highest spin do not count."""
    basis, counts = reference.minimal_basis, reference.problem.spins.counts
    if not (low := _excitations(basis, counts, SMALL_GAP)).any():
        return False
    # The guess lacks the exchange that favours a half-filled shell. If it gives one even so, that is safe.
    elsewhere = np.isin(basis.owners, _half_filled(reference), invert=True) @ basis.orbitals**2 > 0.5
    return bool(low[:, elsewhere][:, :, elsewhere].any())


def planned_starts(reference: Reference) -> list[Start]:
    """The state's lowest excitations and the CNDO model's minima, the most promising first."""
    method, basis = reference.problem.method, reference.minimal_basis
    model = CndoModel(basis, max(method.exact_exchange, method.long_range_exchange))
    own = model.relaxed([rows.T for rows in reference.minimal_orbitals]).energy
    minima = sorted(((model.energy(start), start) for start in _minima(reference)), key=lambda pair: pair[0])
    return excited(reference) + [start for energy, start in minima if energy < own + MODEL_WINDOW]


def excited(reference: Reference) -> list[Start]:
    """The state with one electron in another of the guess's close levels, the lowest first.

    Levels that symmetry makes equal count as one, and a move between them leaves the state as it is.
    """
    basis, channels = reference.minimal_basis, [rows.T for rows in reference.minimal_orbitals]
    occupation = reference.problem.spins.occupation
    found: list[tuple[Array, Start]] = []
    for channel, occupied in enumerate(channels):
        empty = basis.orbitals @ np.linalg.svd(occupied.T @ basis.orbitals)[2][occupied.shape[1] :].T
        (below, holes), (above, particles) = (_levels(basis, part) for part in (occupied, empty))
        gaps = above - below[:, None]
        for i, a in np.argwhere((occupation * gaps < SMALL_GAP) & (np.abs(gaps) > DEGENERATE)):
            levels = np.array([below[i], above[a], occupied.shape[1]])
            if all(np.abs(levels - other).max() > DEGENERATE for other, _ in found):
                moved = np.column_stack([np.delete(holes, i, axis=1), particles[:, a]])
                found.append((levels, [*channels[:channel], moved, *channels[channel + 1 :]]))
    return [start for _, start in sorted(found, key=lambda each: each[0][1] - each[0][0])[:MOST_EXCITED]]


def random_starts(reference: Reference) -> list[Start]:
    """The orbitals in random fields, for the multiplets that neither the guess nor the model tells apart."""
    basis, counts = reference.minimal_basis, reference.problem.spins.counts
    count = min(LEAST_RANDOM + _excitations(basis, counts, 2 * SMALL_GAP).sum() // 2, MOST_RANDOM)
    return [
        start for start in islice(CndoModel(basis, 1.0).starts(counts), count) if differs(start, reference)
    ]


def differs(start: Start, reference: Reference) -> bool:
    pairs = zip(reference.minimal_orbitals, start, strict=True)
    return any((np.linalg.svd(rows @ columns)[1] < UNCHANGED).any() for rows, columns in pairs)


def tried(surface: Surface, start: Start, near: Reference, decided: Callable[[Reference], bool]) -> Reference:
    """Relax a start. The orbitals that it shares with `near` are taken from there, as they are relaxed."""
    channels = []
    for rows, columns in zip(near.minimal_orbitals, map(near.minimal_basis.localised, start), strict=True):
        left, cosines, right = np.linalg.svd(rows @ columns)
        changed = cosines < UNCHANGED
        own = right.T @ (np.where(changed, cosines, 1)[:, None] * left.T)
        added = right[changed].T @ right[changed] @ (columns.T - columns.T @ rows.T @ rows)
        channels.append((own, added))
    return surface.varied(near, channels, decided)


def _minima(reference: Reference) -> list[Start]:
    """The CNDO model's minima, but for that of `reference`. Those that symmetry makes equal count as one."""
    # Exact exchange keeps occupations whole, so each has its own minimum.
    model = CndoModel(reference.minimal_basis, 1.0)
    own = model.relaxed([rows.T for rows in reference.minimal_orbitals])
    known = np.inf if differs(own.orbitals, reference) else own.energy
    minima = model.minima(reference.problem.spins.counts, MODEL_WINDOW)
    others = (each.orbitals for each in minima if abs(each.energy - known) > DISTINCT)
    return [start for start in others if differs(start, reference)][:MOST_MINIMA]


def _levels(basis: MinimalBasis, columns: Array) -> tuple[Array, Array]:
    """The eigenstates of the guess's Hamiltonian among these."""
    energies, vectors = np.linalg.eigh(columns.T @ basis.hamiltonian @ columns)
    return energies, columns @ vectors


def _excitations(basis: MinimalBasis, counts: tuple[int, ...], gap: float) -> Array:
    """For each channel, hole and particle among the guess's levels, whether it costs less than `gap`."""
    levels, low = np.arange(len(basis.energies)), basis.energies - basis.energies[:, None] < gap
    return np.array([low & np.outer(levels < n, levels >= n) for n in counts])


def _half_filled(reference: Reference) -> list[int]:
    """The atoms with a half-filled d or f shell, if those shells hold all the unpaired electrons."""
    basis, counts = reference.minimal_basis, reference.problem.spins.counts
    atoms, unpaired = [], 0
    for shell in _shells(basis):
        alpha, beta = (
            np.linalg.eigvalsh(rows[:, shell].T @ rows[:, shell]) > 0.5
            for rows in (reference.minimal_orbitals[0], reference.minimal_orbitals[-1])
        )
        if alpha.all() and not beta.any():
            atoms.append(int(basis.owners[shell[0]]))
            unpaired += len(shell)
    return atoms if unpaired == counts[0] - counts[-1] else []


def _shells(basis: MinimalBasis) -> Iterator[np.ndarray]:
    """The indices of the atomic orbitals of each d and f shell."""
    for degree in (2, 3):
        yield from np.flatnonzero(basis.degrees == degree).reshape(-1, 2 * degree + 1)
