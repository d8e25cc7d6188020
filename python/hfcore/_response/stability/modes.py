"""The lowest eigenvalue of the orbital Hessian: quickly among active frontier orbitals, or in full."""

from functools import cached_property

import numpy as np

from ..._scf.stability import SOFT
from ..._support.log import keep_informed
from ..._support.types import Array
from ..orbital_hessian import orbital_hessian
from ..protocols import Reference, ResponseOperator
from ..solvers import CURVATURE_RESOLUTION, MOST_PRODUCTS, Mode, softest_mode
from .cndo_hessian import SPREAD, CndoHessian, ModelMode

OVERRATED = 0.025  # the most by which an active space of frontier orbitals overrates a curvature
STIFF_MODEL = 0.08  # hartree: above it, the CNDO model's error cannot hide an instability of other orbitals
CLEAR = 0.02  # what the active space's curvature must exceed, for the same reason
FRONTIER, MOST_FRONTIER = 0.95, 8  # the active orbitals' share of the model's mode, and their largest number
BULK = 0.3  # about the curvature of the modes that relax a valence one: it falls by residual²/BULK
SOFT_BULK = 0.05  # and that of the softest of them
QUICK_PRODUCTS, LEAST_PRODUCTS = 8, 8  # at most in the active space, and at least in the full one
RESOLVED = 0.25  # a residual of this share of the curvature leaves no room for much of an unstable mode
RANDOM_SHARE = 0.3  # of the start: a change with no symmetry, for the modes that the model lacks


class Modes:
    """The soft modes of one state.

    `earlier` is the softest mode of a state nearby on the same discretisation, if one is known.
    """

    def __init__(self, reference: Reference, earlier: Mode | None = None) -> None:
        self.reference, self._earlier = reference, earlier

    @cached_property
    def hessian(self) -> ResponseOperator:
        return orbital_hessian(self.reference)

    def softest(self, most: int = MOST_PRODUCTS) -> Mode:
        """The lowest mode that keeps the state's spin restriction, from at most so many products."""
        return self._search(self.hessian, self._model, most)

    def clear_curvature(self) -> float | None:
        """The lowest curvature, if the active space alone shows that it is positive."""
        model = self._model
        # The active space has every mode within SPREAD of the model's softest.
        if model is None or model.curvature + SPREAD < STIFF_MODEL or self.reference.problem.spins.shared:
            return None
        # A triplet change costs no Coulomb energy, so it is the softest mode of a restricted closed shell.
        if self.triplet_curvature is not None and self.triplet_curvature > CLEAR:
            return self.triplet_curvature
        curvature, *_ = self._active_curvature(model, False, CLEAR)
        return curvature if curvature > CLEAR else None

    @cached_property
    def triplet_curvature(self) -> float | None:
        """The lowest curvature from a restricted closed shell towards an unrestricted state."""
        problem = self.reference.problem
        if len(problem.spins.counts) > 1:
            return None
        if not (model := CndoHessian(self.reference, triplet=True).softest()):
            return self._search(self.reference.response(triplet=True), model).curvature
        margin = CLEAR if model.curvature > STIFF_MODEL else 0
        least, mode, (active,) = self._active_curvature(model, True, margin)
        if not -OVERRATED < least < 0:
            return least

        def enough(curvature: float, residual: float, products: int) -> bool:
            positive = products > 1 and curvature > residual**2 / SOFT_BULK
            return curvature < residual**2 or positive or products == MOST_PRODUCTS

        # The active space cannot decide, so the other orbitals join in. Their curvatures are 1 or less.
        start = active.T @ mode.dual
        found = softest_mode(self.reference.response(triplet=True), start, enough, QUICK_PRODUCTS)
        return found.curvature - found.residual**2

    @cached_property
    def _model(self) -> ModelMode | None:
        return CndoHessian(self.reference, triplet=False).softest()

    def _active_curvature(
        self, model: ModelMode, triplet: bool, margin: float
    ) -> tuple[float, Mode, list[Array]]:
        """A lower estimate, its mode, and each channel's active combinations of the orbitals.

        The search stops once the curvature is surely negative, or above `margin`.
        """
        holes = [np.linalg.svd(change, False)[:2] for change in model.change]
        weights = np.sort(np.concatenate([values for _, values in holes]) ** 2)[::-1]
        last = weights[min(np.searchsorted(np.cumsum(weights), FRONTIER * weights.sum()), MOST_FRONTIER - 1)]
        active = [vectors.T[values**2 >= last] for vectors, values in holes]
        start = self.reference.dual(
            [rows @ change for rows, change in zip(active, model.change, strict=True)]
        )

        def least(curvature: float, residual: float) -> float:
            return curvature - residual**2 / BULK - OVERRATED

        def enough(curvature: float, residual: float, products: int) -> bool:
            settled = residual**2 / BULK < OVERRATED / 10 or products == QUICK_PRODUCTS
            return curvature < 0 or least(curvature, residual) > margin or settled

        mode = softest_mode(self.reference.response(triplet, active), start, enough, QUICK_PRODUCTS)
        return least(mode.curvature, mode.residual), mode, active

    def _search(self, hessian: ResponseOperator, model: ModelMode | None, most: int = MOST_PRODUCTS) -> Mode:
        def enough(curvature: float, residual: float, products: int) -> bool:
            keep_informed(f"  the softest mode, after {products} steps: curvature {curvature:.1e}")
            downhill = curvature < -SOFT and residual < -3 * curvature
            resolution = max(CURVATURE_RESOLUTION, -curvature / 3)
            resolved = residual < RESOLVED * curvature or residual**2 < SOFT * resolution
            return downhill or (resolved and products >= least) or products == most

        if self._earlier and hessian is self.hessian:
            start, least = self._earlier.dual, 1
        else:
            start, least = RANDOM_SHARE * _normalised(hessian, self.reference.random_dual()), LEAST_PRODUCTS
            if model:
                start += _normalised(hessian, self.reference.dual(model.change))
        return softest_mode(hessian, start, enough, self.reference.room(most))


def _normalised(hessian: ResponseOperator, dual: Array) -> Array:
    change = hessian.precondition(dual)
    return np.asarray(dual / np.sqrt(np.vdot(change, dual) + 1e-100))
