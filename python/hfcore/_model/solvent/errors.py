"""How many points a surface needs, and what it then misses.

`benchmarks/calibration/solvent.py` reproduces the constants.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support.types import Array
from .surface import ORDERS, Surface

ENERGY, FORCE = 0.15, 1.6  # the weights of the two estimates
TYPICAL, ION = 4.0, 10  # the energy's roughness for each atom; an ion's squared charge counts as so many
FORCE_PER_TOLERANCE = 6.0  # times its 0.8th power: the forces' share of their precision is then about a half
WIDEST = 1.35  # bohr between points. Much further apart, two that meet in a seam would make S indefinite.


class Roughness(NamedTuple):
    """With n points on each sphere, the estimates are energy × n^(−5/2) and force × n^(−2)."""

    energy: float
    force: float = 0.0

    @classmethod
    def expected(cls, atoms: int, charge: float) -> Roughness:
        """The roughness of a typical polar molecule, for use before the surface charges are known."""
        return cls(TYPICAL * (atoms + ION * charge**2))

    @classmethod
    def measured(cls, surface: Surface, charges: Array) -> Roughness:
        """A rule errs where the charge density σ varies, and in the seams.

        With points h apart, that is about σ² h⁵ for each area. As atoms move, it ripples with period h.
        """
        owners, patches = surface.owners, surface.patches
        areas = np.bincount(owners, patches) + 1e-100
        mean = np.bincount(owners, charges) / areas
        lengths = np.sqrt(surface.count * np.bincount(owners, patches**2) / areas)  # h √n
        varying = (charges / patches - mean[owners]) ** 2 * patches
        in_seams = charges**2 / patches * (1 - surface.fading)
        ripples = np.bincount(owners, varying + in_seams) * lengths**4
        return cls(ENERGY * float(ripples @ lengths), FORCE * float(ripples.max()))

    def errors(self, points: int) -> tuple[float, float]:
        """The error estimates for the energy and for the worst component of the forces."""
        return self.energy * points**-2.5, self.force / points**2

    def points_for(self, tolerance: float, radii: Array) -> int:
        """The fewest points on each sphere that meet `tolerance`, in hartree for each atom."""
        allowed = len(radii) * tolerance, FORCE_PER_TOLERANCE * tolerance**0.8
        dense = (n for n in ORDERS if n * WIDEST**2 >= 4 * np.pi * radii.max() ** 2)
        return next((n for n in dense if np.less_equal(self.errors(n), allowed).all()), max(ORDERS))
