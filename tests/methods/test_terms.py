"""Each term's operator belongs to its energy."""

import numpy as np
import pytest

from hfcore._engines.tensor.accuracy.schedule import Schedule
from hfcore._engines.tensor.basis.space import Integrals
from hfcore._engines.tensor.exchange import pairs
from hfcore._engines.tensor.scf.start import first_orbitals, fresh_engine
from hfcore._model.problem import Problem
from hfcore._model.settings import Settings
from hfcore._support.threads import use_threads
from molecules import APART, CLOSED, HEAVY, OPEN


def direction(discretisation, phi, slope):
    """Smooth, and dying away with the orbitals: a functional has no derivative in the vacuum."""
    change, shift = Integrals(discretisation.space, discretisation.space, slope=slope)(phi), 10.0
    discretisation.resolvent.apply(change, np.full(len(phi), shift))
    return shift * change


@pytest.mark.parametrize("molecule", [CLOSED, OPEN, APART, HEAVY], ids=["closed", "open", "apart", "heavy"])
@pytest.mark.parametrize("method", ["lda", "pbe", "b3lyp", "r2scan-d4", "wb97m-v"])
def test_the_operator_is_the_derivative_of_the_energy(molecule, method, monkeypatch):
    # Differences of energies need all digits: Poisson's equation solved fully, and pairs in double precision.
    monkeypatch.setattr(Schedule, "noise", 1e-14)
    monkeypatch.setattr(pairs, "SINGLE", 1e9)
    around = {"lda": {"confine": True, "point_charges": ((4, -3, 2, 1),)}, "pbe": {"solvent": "toluene"}}
    problem = Problem.of(
        molecule, Settings(method, 1e-3, field=(0.01, -0.02, 0.015), **around.get(method, {}))
    )
    # A longer step takes some point of a tail across the limit at which its gradient counts as noise.
    random, step = np.random.default_rng(1), 2e-6
    with use_threads():
        engine = fresh_engine(problem)
        orbitals = engine.orthonormal(first_orbitals(engine)[0])
        directions = [direction(engine.discretisation, phi, random.normal(size=3)) for phi in orbitals]
        for term in problem.terms:
            fock = engine.fock(orbitals)
            term.add(fock)
            fock.matrices()
            slope = 2 * problem.spins.occupation * sum(map(np.vdot, directions, fock.images))
            up, down = (
                term.add(engine.fock([phi + s * d for phi, d in zip(orbitals, directions, strict=True)]))
                for s in (step, -step)
            )
            assert slope == pytest.approx((up - down) / (2 * step), rel=1e-5), term.name
