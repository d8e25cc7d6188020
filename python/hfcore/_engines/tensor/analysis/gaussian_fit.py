"""Orbitals in an uncontracted, even-tempered Gaussian basis, for programs that know no other kind.

They are fitted in the norm <f|T + 1|f>, in which an error is about what it costs in energy. The basis grows
until that is small.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import gamma

from ...._model.harmonics import harmonics_at
from ...._model.problem import Problem
from ...._scf.lowdin import inverse_root
from ...._support.memory import require_memory
from ...._support.types import Array
from ..basis import resolution
from ..basis.radial_atoms import Atom
from ..basis.space import Block, EvenTemperedSet, Integrals, Space, spherical
from ..basis.system import System
from ..operators.discretisation import SHIFT
from ..wavefunction.wavefunction import TensorWavefunction


class Size(NamedTuple):
    tolerance: float  # hartree for each atom, of the occupied degrees
    spans: tuple[float, ...]  # for each further degree: its exponents reach this factor beyond the valence's


SIZES = (Size(2e-5, (4, 2)), Size(1e-5, (7, 3, 1.7)), Size(3e-6, (15, 7, 4)))
ENOUGH = 2e-3  # hartree: a fit that loses less ends the search
HIGHEST = 4  # the degree of g functions, where Molden's format ends
RATIO, ECP_RATIO = 2.3, 1.7  # the most between neighbouring exponents. An ECP's hole is steep.
VALENCE = 2.5  # over r²: the exponent that best polarises a shell of mean radius r
DIFFUSE = 0.15  # times the highest level's binding energy: the exponent that its tail needs
RIDGE = 1e-10  # added to the metric's unit diagonal, which keeps dependent functions' coefficients small


class Shell(NamedTuple):
    atom: int
    degree: int
    exponent: float


@dataclass(frozen=True)
class GaussianOrbitals:
    """A shell has normalised real solid harmonics in the input's frame, from m = −l to l."""

    shells: list[Shell]
    coefficients: list[Array]  # for each spin channel, a row for each occupied orbital and then each virtual
    energy_lost: float  # about what the occupied orbitals' energy has risen by
    norm_lost: float  # the largest share of any orbital's square that the basis lacks


def gaussian_orbitals(problem: Problem, wavefunction: TensorWavefunction) -> GaussianOrbitals:
    system, virtuals = System.of(problem, wavefunction.frame), wavefunction.virtuals
    for size in SIZES:
        basis = _Basis(system, size, (virtuals or wavefunction).progress.ionisation_energy, problem.memory)
        fits = list(map(basis.fitted, wavefunction.orbitals))
        if (lost := 2 // len(fits) * sum(energy for _, energy, _ in fits)) < ENOUGH:
            break
    further = list(map(basis.fitted, virtuals.orbitals)) if virtuals else []
    channels = [basis.orthonormal(rows) for rows, _, _ in fits]
    for n, (rows, _, _) in enumerate(further):
        rows = rows - rows @ basis.overlap @ channels[n].T @ channels[n]
        channels[n] = np.vstack([channels[n], basis.orthonormal(rows)])
    return GaussianOrbitals(basis.shells, channels, lost, max(norm for _, _, norm in fits + further))


class _Basis:
    def __init__(self, system: System, size: Size, binding: float, memory: float) -> None:
        self.shells: list[Shell] = []
        self._sites: list[Block] = []
        for n, atom in enumerate(system.atoms):
            own = list(_exponents(atom, system.charges[n], system.has_ecp[n], size, binding))
            self.shells += [Shell(n, degree, a) for degree, exponents in enumerate(own) for a in exponents]
            self._sites.append(_site(system.positions[n], system.frame.axes, own))
        count = sum(len(site.functions) for site in self._sites)
        require_memory(
            4 * 8 * count**2, memory, "the Gaussian basis", "its matrices grow as the atoms squared"
        )
        self.overlap, metric = self._matrix(1, 0), self._matrix(SHIFT, 1)
        self._factor = cho_factor(metric + RIDGE * np.diag(np.diag(metric)), overwrite_a=True)

    def fitted(self, blocks: Sequence[Block]) -> tuple[Array, float, float]:
        """The coefficients, the squared error in the fit's norm, and the largest in the plain norm."""
        coefficients, energy, worst = [np.empty((0, len(self.overlap)))], 0.0, 0.0
        for block in (block for block in blocks if len(block.functions)):
            duals, plain = (
                np.hstack([_between(block, site, *form) for site in self._sites])
                for form in ((SHIFT, 1), (1, 0))
            )
            coefficients.append(rows := cho_solve(self._factor, duals.T).T)
            energy += np.trace(_between(block, block, SHIFT, 1)) - np.vdot(rows, duals)
            worst = max(worst, (1 + ((rows @ self.overlap - 2 * plain) * rows).sum(axis=1)).max())
        return np.vstack(coefficients), max(float(energy), 0.0), float(worst)

    def orthonormal(self, rows: Array) -> Array:
        return inverse_root(rows @ self.overlap @ rows.T) @ rows if len(rows) else rows

    def _matrix(self, overlap: float, kinetic: float) -> Array:
        ends = np.cumsum([0, *(len(site.functions) for site in self._sites)])
        matrix = np.empty((ends[-1], ends[-1]))
        for a, b in combinations_with_replacement(range(len(self._sites)), 2):
            rows, columns = slice(*ends[a : a + 2]), slice(*ends[b : b + 2])
            matrix[rows, columns] = _between(self._sites[a], self._sites[b], overlap, kinetic)
            matrix[columns, rows] = matrix[rows, columns].T
        return matrix


def _between(a: Block, b: Block, overlap: float, kinetic: float) -> Array:
    """The matrix of overlap + kinetic T. It is applied to `a`, so `b` should have the smaller space."""
    return Integrals(b.space, a.space, overlap, kinetic).between(b.functions, a.functions).T


def _exponents(atom: Atom, charge: float, has_ecp: float, size: Size, binding: float) -> Iterator[Array]:
    """For each degree, a part of one geometric series."""
    occupied = max(atom.degree, int(charge > 2))
    inner = max(shell.radius for shell in atom.shells if shell.electrons and shell.l == atom.degree)
    low, high = VALENCE / atom.radius**2, VALENCE / inner**2
    ratio = min(resolution.ratio(size.tolerance, np.array(charge)).item(), ECP_RATIO if has_ecp else RATIO)
    ends = resolution.sharpest(size.tolerance, charge, has_ecp, occupied, occupied)
    ranges = [(min(low / 20, DIFFUSE * binding) * (1 + (degree > 1)), end) for degree, end in enumerate(ends)]
    # Past neon, a bond polarises the core's outer shell too.
    ranges += [
        (low / span, high * span ** (1 + 0.5 * (atom.shells[0].row > 2 or charge > 10)))
        for span in size.spans
    ]
    for first, last in ranges[: HIGHEST + 1]:
        sharpest = max(last, 4 * high * (first < low / 19))
        steps = np.round(np.log([first / low, sharpest / low]) / np.log(ratio))
        yield low * ratio ** np.arange(steps[0], steps[1] + 1)


def _site(centre: Array, axes: Array, exponents: Sequence[Array]) -> Block:
    """An atom's functions, as rows in a space of their own."""
    series = np.unique(np.concatenate(exponents))
    degrees = np.max([degree * np.isin(series, own) for degree, own in enumerate(exponents)], axis=0)
    gaussians, rows = EvenTemperedSet(centre, series, degrees), []
    for degree, own in enumerate(exponents):
        norms = np.sqrt(2 * (2 * own) ** (degree + 1.5) / gamma(degree + 1.5))
        shells = spherical(gaussians, degree, own, np.diag(norms)).reshape(len(own), 2 * degree + 1, -1)
        rows.append((_rotation(degree, axes) @ shells).reshape(-1, len(gaussians)))
    return Block(Space([], [gaussians]), np.vstack(rows))


def _rotation(degree: int, axes: Array) -> Array:
    """The harmonics of the input's frame (rows), in those of the engine's."""
    points = np.random.default_rng(0).normal(size=(50, 3))
    own, given = harmonics_at(degree, points).T, harmonics_at(degree, points @ axes).T
    return np.asarray(np.linalg.lstsq(own, given, rcond=None)[0].T)
