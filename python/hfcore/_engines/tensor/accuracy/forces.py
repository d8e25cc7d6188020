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
SHARES = {"splines": 0.1, "tempering": 0.08, "cusps": 0.005}
EXCHANGE_SHARE = 0.1  # of the same target, for the check's exchange grids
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

    @property
    def terms(self) -> tuple[float, float, float]:
        return self.basis**POWER, self.remaining**0.5, self.net

    @property
    def error(self) -> float:
        return math.hypot(*np.multiply((BASIS, REMAINING, NET), self.terms))

    @property
    def noise(self) -> float:
        """The part of the error that no iteration on this check would remove."""
        return NET * self.net


class ForceAccuracy:
    """`target` and `goal` are the largest that the last working stage may have."""

    def __init__(self, problem: Problem) -> None:
        self.precision, self._nuclei = problem.settings.wanted_force_error, problem.nuclei
        kind = BARE if problem.linear else KINKED if Needs.KINKS in problem.needs else 1
        self._roughness = kind * min(power_of_two(compression(self._nuclei) ** 4), STEEPEST)
        self._spread = math.sqrt(len(self._nuclei))  # the atoms that share the SCF's slowest modes
        per_atom = (BASIS_BUDGET * self.precision / BASIS) ** (1 / POWER) / self._roughness
        self.target = per_atom * len(self._nuclei)
        self.goal = (REMAINING_BUDGET * self.precision / REMAINING) ** 2 * self._spread

    def limited(self, shares: Tolerances, last: float) -> Tolerances:
        """The shares of a last working stage with that target, or of its check, with those of the forces."""
        scale = self.target / last
        return replace(shares, **{n: min(getattr(shares, n), scale * own) for n, own in SHARES.items()})

    def checking(self, shares: Tolerances, last: float, looser: float) -> Tolerances:
        """The shares of that check, if the energy allows quadratures that are `looser`."""
        shares = self.limited(shares, last).over(QUADRATURES, 1 / looser)
        return replace(shares, exchange=min(shares.exchange, EXCHANGE_SHARE * FINER * self.target / last))

    def symptoms(self, target: float, missed: float, remaining: float) -> Symptoms:
        """From the target of the orbitals' basis, the energy that it misses, and what the SCF has left."""
        basis = max(target / len(self._nuclei), missed / USUAL / size(self._nuclei))
        return Symptoms(self._roughness * basis, remaining / self._spread)

    def with_net(self, symptoms: Symptoms, net_force: Array) -> Symptoms:
        """The net force is the sum of the noise on all nuclei, and so a sample of it."""
        shares = noise_shares(self._nuclei.charges)
        return replace(symptoms, net=float(np.linalg.norm(net_force) * np.sqrt(shares * (1 - shares)).max()))
