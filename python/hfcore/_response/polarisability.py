"""The static polarisability, from the coupled-perturbed (CPHF or CPKS) equations.

α_ab = 2 Σ <r_a φ|(A + B)⁻¹|r_b φ>, summed over the electrons
"""

from typing import Any

import numpy as np

from .._model.problem import Problem
from .._support.log import log
from .._support.types import Array
from .orbital_hessian import orbital_hessian
from .protocols import Demand, Reference, Region, Scf
from .refinement import references
from .solvers import MOST_PRODUCTS, quadratic_minimum

RELATIVE = 0.1  # times the root of the precision: the wanted relative error, as for other first-order results
RELATIVE_RANGE = (1e-5, 1e-2)
FIRST = 0.1  # times that error: the first discretisation's target, in hartree for each atom
SETS = 12  # the changes that the solver holds
SHARE = 0.05  # of the wanted error: what the orbitals' and the response's convergence may each cause
LEAST_CURVATURE = 0.1  # of the modes that a field drives


def polarisability(scf: Scf[Any]) -> tuple[Array, float]:
    """The tensor in the frame of the input, and the error estimate of its elements."""
    wanted = relative_error(scf.problem)
    found: list[Array] = []
    for number, reference in enumerate(references(scf, demand(scf.problem))):
        tensor, unsolved = _cphf(reference, SHARE * wanted)
        found.append(tensor)
        log.info(f"mean polarisability: {np.trace(tensor) / 3:.6f}")
        error = unsolved + (np.abs(tensor - found[-2]).max() if number else np.inf)
        if error < wanted * np.linalg.eigvalsh(tensor)[-1] or not np.isfinite(unsolved):
            break
    return reference.axes.T @ found[-1] @ reference.axes, float(error)


def demand(problem: Problem) -> Demand:
    wanted = relative_error(problem)
    # Orbitals that are so many hartree from their minimum err by about the root of it.
    goal = (SHARE * wanted) ** 2 * len(problem.nuclei)
    return Demand("the polarisability", Region.TAILS, FIRST * wanted, goal, SETS)


def _cphf(reference: Reference, tolerance: float) -> tuple[Array, float]:
    """The tensor on one discretisation, and the error that the equations' residuals may cause."""
    hessian, changes, unsolved, worst = orbital_hessian(reference, tails=True), [], 0.0, 0.0

    def enough(decrease: float, residual_norm2: float, products: int) -> bool:
        nonlocal unsolved
        unsolved = residual_norm2 / LEAST_CURVATURE
        return unsolved < tolerance * decrease or products == MOST_PRODUCTS

    tensor = np.zeros((3, 3))
    for a in range(3):
        source = reference.position(a)
        change, residual, decrease = quadratic_minimum(hessian, source, enough)
        worst = max(worst, unsolved if np.isfinite(decrease) else np.inf)
        changes.append(change)
        for b, other in enumerate(changes):
            # With the residual's term, each element errs in second order.
            element = np.vdot(reference.position(b) if b < a else source, change) + np.vdot(residual, other)
            tensor[a, b] = tensor[b, a] = -element
    occupation = reference.problem.spins.occupation
    return 2 * occupation * tensor, 2 * occupation * worst


def relative_error(problem: Problem) -> float:
    return float(np.clip(RELATIVE * np.sqrt(problem.settings.precision), *RELATIVE_RANGE))
