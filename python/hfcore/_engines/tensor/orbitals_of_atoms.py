"""Atomic orbitals on the nuclei of a molecule."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ..._support.threads import parallel_map
from ..._support.types import Array
from .atoms import FILLING, Atom, Shell
from .level import Level
from .space import Block, Integrals, Ladder, Space
from .system import System

# Real solid harmonics with ∫ Y² dΩ = 1, as {Cartesian powers: coefficient}.
_S, _P, _D = np.sqrt(np.array([1, 3, 15]) / (4 * np.pi))
HARMONICS: tuple[list[dict[tuple[int, ...], float]], ...] = (
    [{(0, 0, 0): _S}],
    [{(1, 0, 0): _P}, {(0, 1, 0): _P}, {(0, 0, 1): _P}],
    [
        {(1, 1, 0): _D},
        {(1, 0, 1): _D},
        {(0, 1, 1): _D},
        {(0, 2, 0): _D / 2, (0, 0, 2): -_D / 2},
        {(2, 0, 0): _D / np.sqrt(3), (0, 2, 0): -_D / np.sqrt(12), (0, 0, 2): -_D / np.sqrt(12)},
    ],
)
ROW_ENDS = (1, 3, 5, 8, 11, 12)  # the shells of FILLING that complete each row of the periodic table
NEGLIGIBLE = 1e-9
DEPENDENT = 1e-6  # combinations of atomic orbitals with a smaller overlap are left out


@dataclass(frozen=True)
class Site:
    """Some of one atom's shells."""

    atom: Atom
    centre: Array
    shells: tuple[Shell, ...]

    def __len__(self) -> int:
        return sum(2 * shell.l + 1 for shell in self.shells)

    @cached_property
    def space(self) -> Space:
        degrees = np.full(len(self.atom.exponents), max((shell.l for shell in self.shells), default=0))
        return Space([], [Ladder(self.centre, self.atom.exponents, degrees)], NEGLIGIBLE)

    @cached_property
    def functions(self) -> Array:
        (ladder,) = self.space.ladders
        powers = [tuple(n) for n in ladder.native.functions[: len(ladder) // len(ladder.exponents)]]
        rows = [
            np.outer(
                shell.coefficients / ladder.exponents ** (0.75 + shell.l / 2), [y.get(n, 0) for n in powers]
            )
            for shell in self.shells
            for y in HARMONICS[shell.l]
        ]
        return np.reshape(rows, (len(self), len(ladder)))


def sites(system: System, count: int = 0) -> list[Site]:
    """The shells of each atom's row of the periodic table, and further rows if `count` orbitals need them."""
    occupied = [max([0, *(n for n, shell in enumerate(a.shells) if shell.electrons)]) for a in system.atoms]
    rows = np.searchsorted(ROW_ENDS, occupied, side="right")
    for extra in range(len(ROW_ENDS)):
        sizes = [ROW_ENDS[min(row + extra, len(ROW_ENDS) - 1)] for row in rows]
        if sum(2 * l + 1 for size in sizes for _, l in FILLING[:size]) >= count:  # noqa: E741
            break
    return [
        Site(a, r, a.shells[:size]) for a, r, size in zip(system.atoms, system.positions, sizes, strict=True)
    ]


def lowest_sites(system: System, count: int) -> list[Site]:
    """The lowest shells of bare nuclei, each in the potential of the others, for `count` orbitals or more."""
    levels = np.array([[shell.energy for shell in atom.shells] for atom in system.atoms])
    levels += system.screening()[:, None]
    sizes = np.broadcast_to([2 * l + 1 for _, l in FILLING], levels.shape).ravel()  # noqa: E741
    order = np.argsort(levels, axis=None)
    needed = int(np.searchsorted(np.cumsum(sizes[order]), count))
    highest = levels.ravel()[order[min(needed, len(order) - 1)]]
    return [
        Site(atom, centre, tuple(compress(atom.shells, own <= highest)))
        for atom, centre, own in zip(system.atoms, system.positions, levels, strict=True)
    ]


def tested(level: Level, basis: list[Site]) -> Array:
    """All the orbitals, as `level.fit` needs them."""
    rows = level.space.zeros(sum(map(len, basis)))
    parts = np.split(rows, np.cumsum([len(site) for site in basis])[:-1])
    parallel_map(lambda site, part: level.test(site.space, site.functions, part), basis, parts)
    return rows


def overlaps(basis: list[Site], blocks: list[Block]) -> Array:
    """With a row for each atomic orbital."""

    def rows(site: Site) -> Array:
        onto = np.vstack([Integrals(site.space, space, overlap=1)(phi) for space, phi in blocks])
        return site.functions @ onto.T

    return np.vstack(parallel_map(rows, basis))


def shells_of(basis: list[Site]) -> list[Shell]:
    """The shell of each atomic orbital."""
    return [shell for site in basis for shell in site.shells for _ in HARMONICS[shell.l]]


def turn(basis: list[Site], axis: Array) -> Array:
    """The derivative of the atomic orbitals (rows), as each turns about an axis through its nucleus."""
    step, points = 1e-6, np.random.default_rng(0).normal(size=(20, 3))

    def values(harmonics: list[dict[tuple[int, ...], float]], r: Array) -> Array:
        return np.array([sum(c * np.prod(r**n, axis=1) for n, c in y.items()) for y in harmonics])

    moved = points + step * np.cross(axis, points)
    blocks = [
        (values(y, moved) - values(y, points)) @ np.linalg.pinv(values(y, points)) / step for y in HARMONICS
    ]
    matrix, first = np.zeros((sum(map(len, basis)),) * 2), 0
    for block in (blocks[shell.l] for site in basis for shell in site.shells):
        matrix[first : first + len(block), first : first + len(block)] = block
        first += len(block)
    return matrix
