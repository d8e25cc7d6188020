"""The polarisability at real frequencies, α_ab(ω) = 2 Σ <r_a φ|u_b>, with u from the source g = r_b φ."""

from typing import Any

import numpy as np

from .._model.problem import Problem
from .._scf.spectra import DynamicPolarisability, ResponseError
from .._support.log import keep_informed
from .._support.types import Array
from . import polarisability as static
from .orbital_hessian import dynamics_of
from .protocols import Demand, Reference, Region, Scf
from .refinement import references
from .subspaces import Subspaces, UnstableError

LEAST_ROOM, ROOM = 9, 24  # trial vectors for each of u and v
WORK = 27  # the changes that a step holds, with the sources
MOST_STEPS = 60
NEAR_POLE = 0.02  # hartree, or about the width of an absorption band
SOFTNESS = 3  # the tensor errs by up to so many times a residual's squared norm


def demand(problem: Problem) -> Demand:
    return static.demand(problem)._replace(
        name="the dynamic polarisability", region=Region.RYDBERG, sets=4 * LEAST_ROOM + WORK
    )


def dynamic_polarisabilities(scf: Scf[Any]) -> tuple[tuple[DynamicPolarisability, ...], tuple[str, ...]]:
    """The tensors below the ionisation threshold, and notices. Raises ResponseError if there are none."""
    wanted, needs = static.relative_error(scf.problem), demand(scf.problem)
    threshold = float(-scf.reference.orbital_energies[-1])
    asked = scf.problem.settings.polarisability_at or ()
    notices = [
        f"there is no polarisability at {frequency:.5g} hartree: this method ionises from {threshold:.4f}"
        for frequency in asked
        if frequency >= threshold
    ]
    if not (frequencies := [frequency for frequency in asked if frequency < threshold]):
        raise ResponseError("; ".join(notices))
    before: Array | float = np.inf
    for reference in references(scf, needs):
        spaces = Subspaces(
            dynamics_of(reference), int(min(LEAST_ROOM + reference.spare_sets(needs) / 4, ROOM))
        )
        try:
            found = [
                _solved(reference, spaces, frequency, static.SHARE * wanted) for frequency in frequencies
            ]
        except UnstableError:
            raise ResponseError("there is no dynamic polarisability: the ground state is unstable") from None
        tensors, unsolved, poles = map(np.array, zip(*found, strict=True))
        errors, before = np.abs(tensors - before).max(axis=(1, 2)) + unsolved, tensors
        resonant = np.abs(poles - frequencies) < NEAR_POLE
        allowed = wanted * np.linalg.norm(tensors, 2, axis=(1, 2))
        if (errors < allowed)[~resonant].all() and np.isfinite(errors).all():
            break
    for frequency, pole in zip(np.compress(resonant, frequencies), poles[resonant], strict=True):
        notices.append(
            f"{frequency:.5g} hartree is near a pole of the polarisability, at about {pole:.4f}: "
            "without damping, the tensor there means little"
        )
    axes = reference.axes
    results = zip(frequencies, axes.T @ tensors @ axes, errors.tolist(), strict=True)
    return tuple(DynamicPolarisability(*own) for own in results), tuple(notices)


def _solved(
    reference: Reference, spaces: Subspaces, frequency: float, tolerance: float
) -> tuple[Array, float, float]:
    """The tensor on one discretisation, the error that the residuals may cause, and the nearest pole."""
    sources = np.array([reference.position(axis) for axis in range(3)])
    weight = 2 * reference.problem.spins.occupation
    for step in range(MOST_STEPS):
        if spaces.free < len(sources):
            solutions = spaces.solutions(frequency, spaces.even.products(sources))
            roots = (rows[: spaces.room // 3] for rows in spaces.roots()[1:])
            spaces.shrink(*map(np.concatenate, zip(solutions, roots, strict=True)))
        products = spaces.even.products(sources)
        us, vs = spaces.solutions(frequency, products)
        tensor = weight * products @ us.T
        *corrections, squares = spaces.step(np.full(3, frequency), us, vs, sources)
        unsolved, allowed = 2 * weight * SOFTNESS * squares, tolerance * np.abs(tensor).max()
        if (unconverged := unsolved > allowed).any():
            corrections = [block[unconverged] for block in corrections]
            spaces.add(*corrections)
        keep_informed(
            f"  the polarisability at {frequency:.4g}, after {step + 1} steps: {np.trace(tensor) / 3:.4f}"
        )
        if not unconverged.any():
            poles = np.append(spaces.roots()[0], np.inf)
            nearest = float(poles[np.abs(poles - frequency).argmin()])
            return (tensor + tensor.T) / 2, float(unsolved.max()), nearest
    raise ResponseError(
        f"the polarisability at {frequency:.5g} hartree did not converge in {MOST_STEPS} steps"
    )
