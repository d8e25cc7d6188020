"""NMR shieldings and the magnetisability of a closed shell, from its response to a uniform magnetic field.

Each localised orbital has a gauge origin of its own, as in Kutzelnigg's IGLO. So its change i y stays small
and local, however large the molecule is and wherever it lies. It solves (A − B) y = −g.
"""

from typing import Any

import numpy as np

from .._model.problem import Problem
from .._scf.spectra import Magnetic, ResponseError, Shielding
from .._support.log import keep_informed, log
from .._support.types import Array
from .protocols import Demand, MagneticField, Region, Scf
from .refinement import CONTRACTION, finer, references
from .solvers import MOST_PRODUCTS, quadratic_minimum

PPM = 1e6 / 137.035999084**2  # 1/c² (CODATA 2018)
# Times the root of the precision: the wanted errors in ppm, and the magnetisability's relative one.
HEAVY, HYDROGEN, RELATIVE = 30.0, 2.0, 0.2
FIRST = 2e-2  # times that root: the first discretisation's target, in hartree for each atom
RESIDUAL = 3e-3  # times that root: the error of the orbitals and of their changes, in the norm of the energy
FLOOR = 0.1  # of the wanted errors: what those may cause, which no change between discretisations shows
SETS = 3 * 8 + 6  # for each of three fields, its change and the solver's; and the preconditioner's


def demand(problem: Problem) -> Demand:
    root = _root(problem)
    return Demand(
        "the shieldings", Region.CUSPS, FIRST * root, (RESIDUAL * root) ** 2 * len(problem.nuclei), SETS
    )


def shieldings(scf: Scf[Any]) -> Magnetic:
    """The shieldings and the magnetisability. Raises ResponseError if the response does not converge."""
    root, needs = _root(scf.problem), demand(scf.problem)
    wanted = root * np.where(scf.problem.nuclei.elements > 1, HEAVY, HYDROGEN)
    before: tuple[Array, float] | None = None
    field: MagneticField | None = None
    changes: Array | None = None
    for number, reference in enumerate(references(scf, needs)):
        earlier, field = field, reference.magnetic_field(field)
        changes = None if changes is None else field.carried(earlier, changes)
        del earlier
        changes, magnetisability = _solved(field, changes, finer(needs, number).goal)
        tensors = 2 * PPM * field.induced_fields(changes)
        isotropic = np.trace(tensors, axis1=1, axis2=2) / 3
        log.info(f"magnetisability {magnetisability:.5f}; shieldings {np.round(isotropic[:8], 3)}")
        if before:
            allowed = RELATIVE * root * abs(magnetisability)
            errors = np.abs(tensors - before[0]).max(axis=(1, 2)) / CONTRACTION + FLOOR * wanted
            error = abs(magnetisability - before[1]) / CONTRACTION + FLOOR * allowed
            if (errors < wanted).all() and error < allowed:
                break
        before = tensors, magnetisability
    notices = [
        f"the error estimate of atom {n + 1}'s shielding stays at {errors[n]:.2g} ppm, above {wanted[n]:.2g}"
        for n in np.flatnonzero(errors > wanted)
    ]
    axes = reference.axes
    return Magnetic(
        tuple(map(Shielding, axes.T @ tensors @ axes, errors.tolist())),
        magnetisability,
        error,
        tuple(notices),
    )


def _solved(field: MagneticField, guesses: Array | None, goal: float) -> tuple[Array, float]:
    """The y for a field along each axis, and the isotropic magnetisability."""

    def enough(decrease: float, residual_norm2: float, products: int) -> bool:
        keep_informed(f"  the magnetic response, after {products} steps: residual {residual_norm2:.0e}")
        if products == MOST_PRODUCTS:
            raise ResponseError(f"the magnetic response did not converge in {products} steps")
        return residual_norm2 < 3 * goal

    sources, changes, constant = field.perturbation(guesses)
    lacking, _, decrease = quadratic_minimum(field, sources, enough)
    if not np.isfinite(decrease):
        raise ResponseError("there are no shieldings: the ground state is unstable towards complex orbitals")
    changes += lacking
    # Each orbital holds two electrons, and the energy is −½ χ B².
    return changes, -4 * (constant - decrease) / 3


def _root(problem: Problem) -> float:
    return float(np.clip(np.sqrt(problem.settings.precision), 1e-3, 0.1))
