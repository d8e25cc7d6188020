"""A run's stored orbitals on a quadrature again."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import iadd

import numpy as np

from ...._core import tensor
from ...._model.problem import Problem
from ...._support.types import Array
from ..accuracy.stages import WORKING
from ..basis.space import Space
from ..basis.system import System
from ..operators.discretisation import TensorDiscretisation
from ..wavefunction.wavefunction import TensorWavefunction


def discretisation_for(
    system: System, tolerance: float, ionisation_energy: float, space: Space | None
) -> TensorDiscretisation:
    """That of a working stage with this tolerance, in hartree for each atom. It keeps `space`, if given."""
    discretisation = TensorDiscretisation(system, WORKING.times(tolerance), ionisation_energy)
    if space is not None:
        discretisation.space = space
    return discretisation


@dataclass(frozen=True, eq=False)
class Sampled:
    discretisation: TensorDiscretisation
    orbitals: list[Array]

    @classmethod
    def of(cls, problem: Problem, wavefunction: TensorWavefunction, tolerance: float) -> Sampled:
        system, channels = System.of(problem, wavefunction.frame), wavefunction.orbitals
        shared = (
            all(len(blocks) == 1 for blocks in channels) and len({len(c[0].space) for c in channels}) == 1
        )
        discretisation = discretisation_for(
            system,
            tolerance,
            wavefunction.progress.ionisation_energy,
            channels[0][0].space if shared else None,
        )
        if shared:
            return cls(discretisation, [block.functions for (block,) in channels])
        # A checkpoint of version 1 has several spaces.
        projected = (
            [discretisation.project(space, [phi], tolerance)[0] for space, phi in c] for c in channels
        )
        return cls(discretisation, list(map(np.concatenate, projected)))

    @property
    def occupation(self) -> int:
        return 2 // len(self.orbitals)

    @cached_property
    def compressions(self) -> list[tensor.Compression]:
        return list(map(self.discretisation.compress, self.orbitals))

    @cached_property
    def density(self) -> Array:
        """The density, scaled to hold all electrons whatever the quadrature misses at the cusps."""
        sampling, channels = self.discretisation.sampling, zip(self.orbitals, self.compressions, strict=True)
        density = reduce(iadd, (sampling.density(*channel, self.occupation) for channel in channels))
        electrons = self.occupation * sum(map(len, self.orbitals))
        density *= electrons / self.discretisation.boxes.integral(density)
        return np.asarray(density)
