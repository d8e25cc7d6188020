"""The tensor engine's orbitals once a run is over, and the functions that users get from them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._core import tucker
from ..._scf.function import Function
from ..._support.errors import InputError
from ..._support.threads import use_threads
from ..._support.types import Array
from . import ranks
from .algebra import SHIFT, Orbitals, Space, blocks
from .frame import Frame
from .level import Layout

# What a function loses to rounding, relative to its squared energy norm. A density's is nearly all in its
# cores, so the tails need all the digits that a Gram matrix has.
ROUNDING = 1e-13


@dataclass(frozen=True)
class TensorWavefunction:
    orbitals: list[Orbitals]
    frame: Frame
    layout: Layout
    breaks: list[Array]  # of a mesh for the whole molecule
    binding: float  # of the highest orbital
    error: float  # the estimate for these orbitals' energy
    remaining: float  # the part of that which further steps on the same mesh would remove
    virtuals: TensorWavefunction | None = None

    def total_position(self) -> Array:
        inner = [sum(phi.trace(_times_position(phi, k)) for phi in self.orbitals) for k in range(3)]
        return np.asarray(inner @ self.frame.axes + sum(map(len, self.orbitals)) * self.frame.origin)

    def position_matrices(self) -> list[Array]:
        matrices = [
            np.array([phi.overlap(_times_position(phi, k)) for k in range(3)]) for phi in self.orbitals
        ]
        return [(m + m.swapaxes(1, 2)) / 2 for m in matrices]

    def orbital(self, channel: int, coefficients: Array) -> Function:
        return TuckerFunction(self, lambda: self._mixture(self.orbitals[channel], coefficients))

    def density(self, weights: Sequence[float]) -> Function:
        return Density(self, weights)

    def lowest(
        self, matrices: list[Array], counts: Sequence[int], ceiling: float = np.inf
    ) -> TensorWavefunction:
        """Of a single block, each channel's lowest eigenstates: at most `counts`, and all below `ceiling`."""
        orbitals, highest = [], -np.inf
        for phi, matrix, count in zip(self.orbitals, matrices, counts, strict=True):
            levels, vectors = np.linalg.eigh(matrix)
            kept = np.flatnonzero(levels < ceiling - 1e-9)[:count]
            orbitals.append(Orbitals(phi.spaces, [np.tensordot(vectors[:, kept].T, phi.cores[0], 1)]))
            highest = max([highest, *levels[kept]])
        layout = replace(self.layout, tiles=[np.zeros(len(phi), dtype=np.intp) for phi in orbitals])
        return replace(self, orbitals=orbitals, layout=layout, binding=-highest)

    @cached_property
    def mesh(self) -> Space:
        return tucker.modes(self.breaks)

    @cached_property
    def grid(self) -> list[tucker.Nodes]:
        return tucker.nodes(self.breaks, vanishing=True)

    def _mixture(self, orbitals: Orbitals, coefficients: Array) -> Orbitals:
        """Σ_i coefficients_i φ_i as a single Tucker function."""
        parts = [
            Orbitals([space], [np.tensordot(coefficients[block], cores, 1)[None]])
            for space, cores, block in zip(orbitals.spaces, orbitals.cores, blocks(orbitals), strict=True)
            if coefficients[block].any()
        ]
        return _rounded_sum(parts, parts[0].spaces[0] if len(parts) == 1 else self.mesh)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All that `from_arrays` needs."""
        arrays = {
            "origin": self.frame.origin,
            "axes": self.frame.axes,
            "binding": np.array(self.binding),
            "error": np.array(self.error),
            "remaining": np.array(self.remaining),
            **self.layout.to_arrays(),
            **{f"breaks/{k}": breaks for k, breaks in enumerate(self.breaks)},
        }
        for channel, phi in enumerate(self.orbitals):
            for block, (space, cores) in enumerate(zip(phi.spaces, phi.cores, strict=True)):
                arrays[f"{channel}/{block}/cores"] = cores
                for k, factor in enumerate(space):
                    arrays |= {f"{channel}/{block}/{k}/{name}": getattr(factor, name) for name in _FACTOR}
        if self.virtuals:
            arrays |= {_VIRTUALS + name: array for name, array in self.virtuals.to_arrays().items()}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> TensorWavefunction:
        layout = Layout.from_arrays(arrays)
        orbitals = []
        for channel in range(len(layout.tiles)):
            names = [f"{channel}/{block}" for block in range(layout.fragments.blocks)]
            spaces = [
                [tucker.Modes(*(arrays[f"{block}/{k}/{name}"] for name in _FACTOR)) for k in range(3)]
                for block in names
            ]
            orbitals.append(Orbitals(spaces, [arrays[f"{block}/cores"] for block in names]))
        frame, breaks = Frame(arrays["origin"], arrays["axes"]), [arrays[f"breaks/{k}"] for k in range(3)]
        binding, error, remaining = (float(arrays[name]) for name in ("binding", "error", "remaining"))
        inner = {name.removeprefix(_VIRTUALS): arrays[name] for name in arrays if name.startswith(_VIRTUALS)}
        return cls(
            orbitals,
            frame,
            layout,
            breaks,
            binding,
            error,
            remaining,
            cls.from_arrays(inner) if inner else None,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_arrays, (self.to_arrays(),)


_VIRTUALS = "virtuals/"
_FACTOR = ("breaks", "coefficients", "eigenvalues")


class TuckerFunction(Function):
    """Its core and factors are made when they are first needed."""

    def __init__(self, wavefunction: TensorWavefunction, make: Callable[[], Orbitals]) -> None:
        self._wavefunction, self._make = wavefunction, make

    @cached_property
    def _tucker(self) -> Orbitals:
        with use_threads():
            return self._make()

    @property
    def core(self) -> Array:
        core: Array = self._tucker.cores[0][0]
        core.flags.writeable = False
        return core

    @property
    def factors(self) -> tuple[Array, ...]:
        return tuple(factor.values(x) for factor, x in zip(self._tucker.spaces[0], self.nodes, strict=True))

    @property
    def nodes(self) -> tuple[Array, ...]:
        return tuple(axis.points for axis in self._wavefunction.grid)

    @property
    def weights(self) -> tuple[Array, ...]:
        return tuple(axis.root_weights**2 for axis in self._wavefunction.grid)

    @property
    def origin(self) -> Array:
        return self._wavefunction.frame.origin.copy()

    @property
    def axes(self) -> Array:
        return self._wavefunction.frame.axes.copy()

    def _at(self, points: Array) -> Array:
        return np.asarray(self._tucker.evaluate(self._wavefunction.frame.inward(points))[0])

    def _integral(self, other: Function | None) -> float:
        if other is None:
            totals = (factor.totals() for factor in self._tucker.spaces[0])
            return float(np.einsum("abc,a,b,c", self.core, *totals, optimize=True))
        if not isinstance(other, TuckerFunction) or not (
            np.array_equal(self.axes, other.axes) and np.array_equal(self.origin, other.origin)
        ):
            raise InputError(
                "only functions on the same axes can be integrated together, as those of one result"
            )
        return float(self._tucker.overlap(other._tucker)[0, 0])


class Density(TuckerFunction):
    """Values and the integral come from the orbitals themselves, so the tails are never negative."""

    def __init__(self, wavefunction: TensorWavefunction, weights: Sequence[float]) -> None:
        super().__init__(wavefunction, self._compress)
        self._channels = list(zip(weights, wavefunction.orbitals, strict=True))

    def _at(self, points: Array) -> Array:
        batch = 2**18  # points: bounds the memory of the orbitals' values
        inner, values = self._wavefunction.frame.inward(points), np.zeros(len(points))
        for first in range(0, len(points), batch):
            for weight, phi in self._channels:
                values[first : first + batch] += weight * (
                    phi.evaluate(inner[first : first + batch]) ** 2
                ).sum(0)
        return values

    def _integral(self, other: Function | None) -> float:
        if other is not None:
            return super()._integral(other)
        return sum(weight * phi.trace(phi) for weight, phi in self._channels)

    def _compress(self) -> Orbitals:
        parts = []
        for weight, phi in self._channels:
            for space, cores in zip(phi.spaces, phi.cores, strict=True):
                breaks = [factor.breaks for factor in space]
                grid, mesh = tucker.nodes(breaks, vanishing=True), tucker.modes(breaks)
                (core,) = tucker.node_charges(Orbitals([space], [cores]), [grid], weight)
                for modes, nodes in zip(mesh, grid, strict=True):
                    core = np.tensordot(core, modes.overlap(nodes) / nodes.root_weights, (0, 1))
                parts.append(_rounded_sum([Orbitals([mesh], [core[None]])], mesh))
        return _rounded_sum(parts, self._wavefunction.mesh)


def _times_position(orbitals: Orbitals, axis: int) -> Orbitals:
    product = orbitals.zeros(orbitals.spaces)
    product.add_position(orbitals, axis, 1.0)
    return product


def _rounded_sum(parts: list[Orbitals], mesh: Space) -> Orbitals:
    size = max(1.0, sum(part.kinetic_products([part], SHIFT)[0] for part in parts))
    return ranks.rounded_sum(parts, mesh, ROUNDING * size)
