"""GTH pseudopotentials in plane waves: a local potential and separable projectors.

The coefficients of a function centred at R are its Fourier transform times the waves' values at R.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from ..._core import algebra
from ..._model.ecp import Ecp
from ..._model.harmonics import Polynomial, harmonics
from ..._scf.rows import mixed
from ..._support.threads import parallel_map
from ..._support.types import Array
from .coulomb import Part
from .modes import outer_sum
from .space import Space

_Projector = tuple[int, float, Array, Polynomial]  # its atom, strength, spectrum and solid harmonic


class Pseudopotentials:
    def __init__(self, space: Space, part: Part, ecps: Mapping[int, Ecp], positions: Array) -> None:
        """The local potential uses the modes of `part`, so that it cancels the point charges' short waves."""
        self._space, self._part, self._positions = space, part, positions
        self._atoms = {ecp: [n for n in ecps if ecps[n] is ecp] for ecp in dict.fromkeys(ecps.values())}
        self._each = list(self._list_projectors())
        self.strengths = np.array([strength for _, strength, _, _ in self._each])

    @cached_property
    def potential(self) -> Array:
        of_points, positions = self._part.modes.of_points, self._positions
        terms = (s * of_points(np.ones(len(atoms)), positions[atoms]) for s, atoms in self._local())
        return self._part.transform.values(np.asarray(sum(terms)))

    @cached_property
    def projectors(self) -> Array:
        rows = np.empty((len(self._each), self._space.size))
        parallel_map(lambda row, projector: np.copyto(row, self._row(projector)), rows, self._each)
        return rows

    def forces(self, density: Array, channels: list[Array], occupation: int) -> Array:
        """The Hellmann-Feynman forces, with components along the edges of the box."""
        forces, coefficients = np.zeros_like(self._positions), self._part.transform.coefficients(density)
        for spectrum, atoms in self._local():
            forces[atoms] -= self._part.modes.gradient_at(spectrum * coefficients, self._positions[atoms])
        for phi in channels:
            images = mixed(self.strengths[:, None] * algebra.inner(self.projectors, phi), phi)
            slopes = parallel_map(self._slope, self._each, images)
            for (atom, *_), slope in zip(self._each, slopes, strict=True):
                forces[atom] -= 2 * occupation * slope
        return forces

    def _local(self) -> Iterator[tuple[Array, list[int]]]:
        for ecp, atoms in self._atoms.items():
            assert ecp.softening
            yield self._part.modes.radial(ecp.softening.spectrum), atoms

    def _list_projectors(self) -> Iterator[_Projector]:
        for ecp, atoms in self._atoms.items():
            for channel in ecp.channels:
                spectra = channel.spectra(self._space.squares)
                for strength, spectrum in zip(channel.strengths, spectra, strict=True):
                    yield from ((n, strength, spectrum, y) for n in atoms for y in harmonics(channel.degree))

    def _row(self, projector: _Projector, moved: int | None = None) -> Array:
        """A projector's coefficients, or their derivative by its atom's position R along the axis `moved`.

        In reciprocal space, the solid harmonic acts as the same polynomial of the gradient by R.
        """
        atom, _, spectrum, harmonic = projector
        orders = [(x + (moved == 0), y + (moved == 1), z + (moved == 2)) for x, y, z in harmonic]
        factors = [self._space.modes.along(self._positions[atom, :, None], order) for order in orders]
        x, y, z = (np.concatenate(rows) for rows in zip(*factors, strict=True))
        return spectrum * self._space.row(outer_sum(np.array(list(harmonic.values())), x, y, z))

    def _slope(self, projector: _Projector, image: Array) -> Array:
        return np.array([image @ self._row(projector, axis) for axis in range(3)])
