"""The Coulomb operator on a grid, as a sum of parts that are each diagonal in their own Fourier modes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..._model import ewald
from ..._model.terms import Interaction
from ..._support.types import Array
from ..common.box import Box
from .modes import Modes, Transform
from .space import Grid

GAUSSIAN_RANGE = 4.2  # exp(−x²) is 2e-8 there
# In an isolated box 1/r is split as erfc(αr)/r + erf(αr)/r, with α = SPLIT / (the mean edge).
SPLIT = 10.0
# For the short-range part, images of the box are GAP / α apart. That suffices, as densities end inside it.
GAP = 2.0


@dataclass(frozen=True, eq=False)
class Part:
    modes: Modes
    transform: Transform
    symbol: Array  # the kernel's Fourier transform


def convolve(parts: list[Part], density: Array) -> Array:
    first, *others = (p.transform.values(p.symbol * p.transform.coefficients(density)) for p in parts)
    return sum(others, first)


class Coulomb:
    def __init__(self, box: Box, grid: Grid) -> None:
        self._box, self._grid = box, grid
        self._finest = np.array([k[-1] for k in grid.modes.wavenumbers]) * (1 + 1e-9)
        self._exchange: dict[Interaction, list[Part]] = {}

    @cached_property
    def parts(self) -> list[Part]:
        """The parts of 1/r, with zero mean in a periodic cell. The first has the grid's shortest waves."""
        if self._box.periodic:
            return [self._part(self._grid.modes, _inverse)]
        alpha = SPLIT / self._box.edges.prod() ** (1 / 3)
        modes = Modes.up_to(self._box.edges + GAP / alpha, self._finest)
        return [self._part(modes, partial(_screened, alpha)), self._smooth(alpha)]

    def exchange(self, interaction: Interaction) -> list[Part]:
        if interaction not in self._exchange:
            build = self._periodic_exchange if self._box.periodic else self._isolated_exchange
            self._exchange[interaction] = build(*interaction)
        return self._exchange[interaction]

    def _isolated_exchange(self, near: float, far: float, omega: float) -> list[Part]:
        shares = [(near, part) for part in self.parts if near]
        shares += [(far - near, self._smooth(omega))] if far != near else []
        return [replace(part, symbol=share * part.symbol) for share, part in shares]

    def _periodic_exchange(self, near: float, far: float, omega: float) -> list[Part]:
        """The G = 0 term is the Madelung correction, which removes a charge's interaction with its images."""
        edges, (plain,) = self._box.edges, self.parts
        symbol = near * plain.symbol
        self_energy = ewald.energy(np.ones(1), np.zeros((1, 3)), np.diag(edges))
        symbol[0, 0, 0] = -2 * near * edges.prod() * self_energy
        if far != near:
            smooth = plain.symbol * np.exp(-plain.modes.squares / (4 * omega**2))
            smooth[0, 0, 0] = 2 * omega / np.sqrt(np.pi) * edges.prod() - smooth.sum()
            symbol += (far - near) * smooth
        return [replace(plain, symbol=symbol)]

    def _smooth(self, omega: float) -> Part:
        """erf(ωr)/r, cut off beyond the diagonal (Vico and others, J. Comput. Phys. 323, 191)."""
        edges, blur = self._box.edges, GAUSSIAN_RANGE / omega
        end = np.linalg.norm(edges) + blur

        def symbol(squares: Array) -> Array:
            truncated = 2 * np.pi * (end * np.sinc(end * np.sqrt(squares) / (2 * np.pi))) ** 2
            return np.asarray(truncated * np.exp(-squares / (4 * omega**2)))

        modes = Modes.up_to(edges + end + blur, np.minimum(2 * omega * GAUSSIAN_RANGE, self._finest))
        return self._part(modes, symbol)

    def _part(self, modes: Modes, symbol: Callable[[Array], Array]) -> Part:
        return Part(modes, self._grid.transform(modes), modes.radial(symbol))


def _inverse(squares: Array) -> Array:
    return np.asarray(4 * np.pi / np.where(squares, squares, np.inf))


def _screened(alpha: float, squares: Array) -> Array:
    x = np.maximum(squares / (4 * alpha**2), np.finfo(float).tiny)
    return np.asarray(-np.pi / alpha**2 * (np.expm1(-x) / x))
