"""The tensor engine's orbitals once a run is over."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from functools import cached_property
from itertools import count, takewhile
from typing import Any

import numpy as np

from ...._core import algebra
from ...._scf.function import Function
from ...._support.types import Array
from ..accuracy.progress import Measurement, Progress
from ..basis.orientation import Frame
from ..basis.space import Block, Integrals, Space, portions
from .functions import Density, Mesh, Orbital


@dataclass(frozen=True)
class TensorWavefunction:
    orbitals: list[list[Block]]  # a run gives each channel one block; checkpoints of version 1 have several
    frame: Frame
    positions: Array  # of the nuclei, in that frame
    progress: Progress
    breaks: list[Array]  # of the mesh on which users see its functions
    virtuals: TensorWavefunction | None = None
    transitions: TensorWavefunction | None = None  # the natural transition orbitals, as one channel

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(sum(len(block.functions) for block in channel) for channel in self.orbitals)

    def total_position(self) -> Array:
        inner = np.zeros(3)
        for space, phi in (block for channel in self.orbitals for block in channel):
            for k, slope in enumerate(np.eye(3)):
                position = Integrals(space, space, slope=slope.tolist())
                inner[k] += sum(
                    algebra.row_products(phi[p], position(phi[p])).sum() for p in portions(len(phi))
                )
        return np.asarray(inner @ self.frame.axes + sum(self.counts) * self.frame.origin)

    def position_matrices(self) -> list[Array]:
        def matrix(channel: list[Block], slope: list[float]) -> Array:
            def between(a: Block, b: Block) -> Array:
                return Integrals(a.space, b.space, slope=slope).between(a.functions, b.functions)

            return np.block([[between(a, b) for b in channel] for a in channel])

        return [
            np.array([matrix(channel, slope) for slope in np.eye(3).tolist()]) for channel in self.orbitals
        ]

    def orbital(self, channel: int, coefficients: Array) -> Function:
        return Orbital(self._mesh, self.orbitals[channel], coefficients)

    def density(self, weights: Sequence[float]) -> Function:
        return Density(
            self._mesh, [(w, block) for w, c in zip(weights, self.orbitals, strict=True) for block in c]
        )

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.frame, self.breaks)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """All that `from_arrays` needs."""
        *scalars, measured = astuple(self.progress)
        progress = dict(zip(_PROGRESS, scalars, strict=True)) | ({"measured": measured} if measured else {})
        arrays = {name: np.array(value) for name, value in (asdict(self.frame) | progress).items()}
        arrays |= {"positions": self.positions} | {f"breaks/{k}": axis for k, axis in enumerate(self.breaks)}
        for c, channel in enumerate(self.orbitals):
            for b, (space, functions) in enumerate(channel):
                arrays |= _prefixed(f"{c}/{b}/", space.to_arrays() | {"functions": functions})
        for name in _FURTHER:
            arrays |= _prefixed(f"{name}/", own.to_arrays()) if (own := getattr(self, name)) else {}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> TensorWavefunction:
        def blocks(channel: int) -> list[Block]:
            stored = takewhile(bool, (_under(f"{channel}/{b}/", arrays) for b in count()))
            return [Block.checked(Space.from_arrays(block), block["functions"]) for block in stored]

        further = [_under(f"{name}/", arrays) for name in _FURTHER]
        measured = Measurement(*arrays["measured"].tolist()) if "measured" in arrays else None
        return cls(
            list(takewhile(bool, map(blocks, count()))),
            Frame(arrays["origin"], arrays["axes"]),
            arrays["positions"],
            replace(Progress(*(arrays[name].item() for name in _PROGRESS)), measured=measured),
            [arrays[f"breaks/{k}"] for k in range(3)],
            *(cls.from_arrays(own) if own else None for own in further),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_arrays, (self.to_arrays(),)


_FURTHER = ("virtuals", "transitions")
_PROGRESS = ("binding", "error", "remaining", "checks")  # the names under which Progress is stored


def _prefixed(prefix: str, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {prefix + name: array for name, array in arrays.items()}


def _under(prefix: str, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
