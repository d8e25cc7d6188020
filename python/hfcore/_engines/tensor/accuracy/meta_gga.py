"""The schedule of a meta-GGA, or of a GGA that is as rough.

Such a functional puts kinks into the orbitals and into its integrand, whose errors fall slowly. They differ
from one functional to the next, so no law predicts them. They are measured instead, against a slightly
coarser basis and quadrature. The energy that the coarser basis loses is called the detail.
"""

import math
from dataclasses import replace

import numpy as np

from ...._core import algebra, xc
from ...._support.types import Array
from ..basis.resolution import Tolerances, size, sparing_splines, unsaturated
from ..basis.space import Integrals, portions
from ..fock.fock import TensorFock
from ..operators.densities import Densities
from ..operators.discretisation import SHIFT, TensorDiscretisation
from .schedule import CORRECTION_UNCERTAINTY, MAX_CHECKS, Schedule
from .stages import Stage

KINKED = ("splines", "shells", "integrand")  # the tolerances that resolve kinks
SHELLS = 20  # the tolerance `shells` is this much lower from the last working stage on
MEASURED_SPARED = 5  # more than SPARED of schedule.py, since the error that it causes is measured
SHARPER = (3, 100)  # from one check to the next: a smaller factor would not pay, and a larger is a guess
SHARPEST = 3000  # all steps together: the splines are then twenty times as many
EXTRAPOLATED = 0.3  # of the most that a check's space may miss: the part that its correction takes in

SECOND_SPACE = 3  # the coarser basis's tolerances over the check's
SPACE_ORDER = 0.35  # the orbitals' errors fall as this power of those, or faster
# Once the detail is this many times what the splines may miss of smooth orbitals, it has been falling more
# slowly than that, and more is left: by this power of the excess.
SLOW_DETAIL, SLOW_POWER = 8, 0.25
# Where one orbital is flat, as in the middle of H₂, τ vanishes. Functionals of τ over the uniform gas's then
# put a kink there that is too narrow to show in full. In C–H bonds that ratio is about 0.1.
MIN_TAU_RATIO = 0.06
HIDDEN, DENSE = 4, 0.01  # such a kink hides up to HIDDEN times its detail, at densities over DENSE
THINNER = 0.85  # the coarser quadrature's share of the nodes along an axis
RULE_ORDER = 6  # a rule's error falls as this power of them, or faster

NO_LIMIT = (
    "this functional has no basis-set limit here: where an orbital is flat, ever finer ripples lower its "
    "energy, so a result holds only for smooth orbitals"
)


class MetaGgaSchedule(Schedule):
    """After a check that falls short, the next is sharper in the KINKED tolerances alone."""

    _least_ratio = 5  # the last working stage is so dear that one this much coarser pays
    _sharper = 1.0  # than the first check
    _space = _rule = 0.0  # the most that the check's basis and quadrature are expected to miss

    def observe(self, fock: TensorFock, improved: list[Array]) -> None:
        if not self.stage.is_check:
            self._sharper = 1.0
        elif not self.iterations:  # the step has given the orbitals this stage's detail
            detail = fock.occupation * _detail(fock.discretisation, improved, self.noise)
            smooth = self.stage.tolerances.splines * size(self._problem.nuclei)
            rough = (detail / (SLOW_DETAIL * smooth)) ** SLOW_POWER
            tau, stiffness = _flattest(fock)
            flat = 1 + HIDDEN * (1 - tau / MIN_TAU_RATIO)
            self.notices = [NO_LIMIT] if stiffness < 0 else []
            self._space = max(1, rough, flat) * detail / (SECOND_SPACE**SPACE_ORDER - 1)
            self._rule = abs(_change_of_integrals(fock)) / (THINNER**-RULE_ORDER - 1)

    def _first_errors(self, predicted_decrease: float) -> tuple[float, float]:
        """Each part is the far end of its range, and they are independent."""
        own = math.hypot((1 - EXTRAPOLATED) * self._space, self._rule, self._quadrature_error)
        return own, math.hypot(CORRECTION_UNCERTAINTY * predicted_decrease, own)

    def _correction(self, predicted_decrease: float) -> float:
        return -predicted_decrease - EXTRAPOLATED * self._space

    def _finer_check(self) -> Stage:
        excess = self._own / (0.5 * self._problem.settings.precision)
        self._sharper = min(self._sharper * float(np.clip(excess**2, *SHARPER)), SHARPEST)
        stage = self._stage(self.stage.target, True)
        tolerances = stage.tolerances.over([*KINKED, "surface"], self._sharper)
        return replace(stage, tolerances=sparing_splines(tolerances, MEASURED_SPARED))

    def _tolerances(self, shares: Tolerances, target: float, settled: float) -> Tolerances:
        tolerances = super()._tolerances(shares, target, settled)
        return tolerances if target > self._last else for_kinks(tolerances)

    def _failure(self, estimate: float) -> str | None:
        if self.following == self.stage or (self.following and self._checks + 1 >= MAX_CHECKS):
            reason = NO_LIMIT if self.notices else "this functional is too rough here for less"
            return f"the error estimate stays at {estimate:.1e} hartree: {reason}"
        return super()._failure(estimate)


def for_kinks(tolerances: Tolerances) -> Tolerances:
    """A GGA's tolerances, with the denser Gaussians that a meta-GGA needs."""
    return sparing_splines(tolerances.over(["shells"], SHELLS), MEASURED_SPARED)


def _detail(discretisation: TensorDiscretisation, orbitals: list[Array], tolerance: float) -> float:
    """What the coarser basis misses of the orbitals, in the norm that is close to its cost in energy."""
    coarse = TensorDiscretisation(
        discretisation.system,
        unsaturated(discretisation.tolerances.over(KINKED, 1 / SECOND_SPACE)),
        discretisation.ionisation_energy,
    )
    own, its = (Integrals(space, space, SHIFT, 1) for space in (discretisation.space, coarse.space))
    across = Integrals(coarse.space, discretisation.space, SHIFT, 1)
    count, missed = sum(map(len, orbitals)), 0.0
    for rows in (phi[part] for phi in orbitals for part in portions(len(phi))):
        dual = across(rows)
        nearest = dual.copy()
        coarse.fit([nearest], tolerance * len(rows) / count)
        missed += algebra.row_products(rows, own(rows)).sum()
        missed += algebra.row_products(nearest, its(nearest) - 2 * dual).sum()
    return max(float(missed), 0.0)


def _flattest(fock: TensorFock) -> tuple[float, float]:
    """The least τ over the uniform gas's; and where that is small, the least factor of an orbital's
    kinetic energy, 1 + ∂e/∂τ + 8ρ ∂e/∂σ. If that is negative, ever finer ripples lower the energy."""
    least, stiffness, vxc = np.inf, np.inf, fock.operator.potentials.vxc
    for field, derivatives in zip(fock.densities.fields, () if vxc is None else vxc, strict=False):
        dense = np.flatnonzero(field[: fock.densities.points] > DENSE)
        variables, by = (rows.reshape(xc.META_GGA_VARIABLES, -1)[:, dense] for rows in (field, derivatives))
        ratio = variables[4] / (0.3 * (6 * np.pi**2 / fock.occupation) ** (2 / 3) * variables[0] ** (5 / 3))
        by_sigma = (by[1:4] * variables[1:4]).sum(axis=0) / (2 * (variables[1:4] ** 2).sum(axis=0) + 1e-100)
        least, flat = ratio.min(initial=least), ratio < 2 * MIN_TAU_RATIO
        stiffness = (1 + by[4] + 8 * variables[0] * by_sigma)[flat].min(initial=stiffness)
    return float(least), float(stiffness)


def _change_of_integrals(fock: TensorFock) -> float:
    """How much the functionals' energy changes on the coarser quadrature."""
    fine, change = fock.discretisation, 0.0
    coarse = TensorDiscretisation(fine.system, fine.tolerances, fine.ionisation_energy, THINNER)
    densities = Densities.of(coarse, fock.orbitals, fock.compressions)
    for functional, energy in fock.integrals:
        fields = densities.for_functional(functional)
        unused = np.zeros((len(fields), len(fields[0])))
        change += coarse.boxes.add_functional(functional, fields, unused) - energy
    return change
