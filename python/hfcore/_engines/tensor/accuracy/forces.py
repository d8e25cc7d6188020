"""What a force precision asks of the discretisations and of the SCF, and the forces' error estimate.

Forces err in first order with the orbitals, and get no correction. So an unfinished SCF makes them err as the
root of the energy that it leaves. A basis does less harm, since the space warp already holds most of what it
misses of the orbitals' motion. `benchmarks/calibration/forces.py` reproduces the constants.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...._model.problem import Problem
from ...._model.terms import Needs
from ...._scf.forces import noise_shares
from ...._support.types import Array
from ..basis.resolution import Tolerances, size
from .squeezed import compression, power_of_two
from .stages import FINER, QUADRATURES

BASIS, REMAINING, NET = 0.82, 0.7, 2.0  # the weights of the `Symptoms` in the estimate
POWER = 0.8  # the basis's part goes as this power of its target
BASIS_BUDGET, REMAINING_BUDGET = 0.7, 0.4  # the shares of the force precision that those two may have
# Of the basis's target. Forces feel how the cores are polarised, which costs the energy next to nothing.
SHARES = {"splines": 0.1, "tempering": 0.08, "cusps": 0.005, "surface": 0.5}
CHECK_SHARES = {"exchange": 0.1}  # of the same target, for the check alone
# A solvent's charges feel the Hartree potential's error in first order.
SOLVENT_SHARES = {"surface": 0.05, "potential": 0.01}
USUAL = 0.5  # a basis with those shares misses less than this part of its target
# It errs as if its target were so much larger: with a meta-GGA, and in the deep potential of bare nuclei.
KINKED, BARE = 2, 10
# The warp is steep across a squeezed bond, and the error then goes as the inverse fourth power of its length.
STEEPEST = 64


@dataclass(frozen=True)
class Symptoms:
    """What a check shows of the errors of its forces."""

    basis: float  # the target for each atom that the orbitals' basis has met
    remaining: float  # the energy that further iterations would gain, for each atom
    net: float = 0.0  # the noise that the net force shows to be left on one nucleus, once it is taken off
    own: float = 0.0  # the terms' estimate for their own discretisations

    @property
    def terms(self) -> tuple[float, float, float]:
        return self.basis**POWER, self.remaining**0.5, self.net

    @property
    def error(self) -> float:
        return math.hypot(*np.multiply((BASIS, REMAINING, NET), self.terms), self.own)

    @property
    def noise(self) -> float:
        """The part of the error that no iteration on this check would remove."""
        return math.hypot(NET * self.net, self.own)


class ForceAccuracy:
    """The demands of the forces: the largest `target` and `goal` that the last working stage may have."""

    def __init__(self, problem: Problem) -> None:
        self.precision, self._nuclei = problem.settings.wanted_force_error, problem.nuclei
        kind = BARE if problem.linear else KINKED if Needs.KINKS in problem.needs else 1
        self._roughness = kind * min(power_of_two(compression(self._nuclei) ** 4), STEEPEST)
        self._check_shares = CHECK_SHARES | (SOLVENT_SHARES if Needs.BOUNDARY in problem.needs else {})
        self._spread = math.sqrt(len(self._nuclei))  # the atoms that share the SCF's slowest modes
        per_atom = (BASIS_BUDGET * self.precision / BASIS) ** (1 / POWER) / self._roughness
        self.target = per_atom * len(self._nuclei)
        self.goal = (REMAINING_BUDGET * self.precision / REMAINING) ** 2 * self._spread

    def limited(self, shares: Tolerances, last: float) -> Tolerances:
        """Cap the shares of a last working stage with the target `last`, or of its check, for the forces."""
        return _at_most(shares, SHARES, self.target / last)

    def checking(self, shares: Tolerances, last: float, looser: float) -> Tolerances:
        """The shares of that check, if the energy allows quadratures that are `looser`."""
        shares = self.limited(shares, last).over(QUADRATURES, 1 / looser)
        return _at_most(shares, self._check_shares, FINER * self.target / last)

    def symptoms(self, target: float, missed: float, remaining: float) -> Symptoms:
        """The symptoms, from the basis's target, the energy that it misses, and what the SCF has left."""
        basis = max(target / len(self._nuclei), missed / USUAL / size(self._nuclei))
        return Symptoms(self._roughness * basis, remaining / self._spread)

    def with_noise(self, symptoms: Symptoms, net_force: Array, own: float) -> Symptoms:
        """The net force is the sum of the noise on all nuclei, and so a sample of it."""
        shares = noise_shares(self._nuclei.charges)
        net = float(np.linalg.norm(net_force) * np.sqrt(shares * (1 - shares)).max())
        return replace(symptoms, net=net, own=own)


def _at_most(shares: Tolerances, limits: dict[str, float], scale: float) -> Tolerances:
    return replace(shares, **{name: min(getattr(shares, name), scale * own) for name, own in limits.items()})
