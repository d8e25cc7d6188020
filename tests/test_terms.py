"""Each term's operator belongs to its energy."""

import numpy as np
import pytest

from hfcore._engines.tensor import pairs
from hfcore._engines.tensor.schedule import Schedule
from hfcore._engines.tensor.space import Integrals
from hfcore._engines.tensor.start import first_orbitals, fresh_engine
from hfcore._model.methods import Method
from hfcore._model.nuclei import Nuclei
from hfcore._model.problem import Problem
from hfcore._model.spins import Spins
from hfcore._support.threads import use_threads
from molecules import APART, CLOSED, HEAVY, OPEN


def direction(level, phi, slope):
    """Smooth, and dying away with the orbitals: a functional has no derivative in the vacuum."""
    change, shift = Integrals(level.space, level.space, slope=slope)(phi), 10.0
    level.resolvent.apply(change, np.full(len(phi), shift))
    return shift * change


@pytest.mark.parametrize("molecule", [CLOSED, OPEN, APART, HEAVY], ids=["closed", "open", "apart", "heavy"])
@pytest.mark.parametrize("method", ["lda", "pbe", "b3lyp", "r2scan-d4", "wb97m-v"])
def test_the_operator_is_the_derivative_of_the_energy(molecule, method, monkeypatch):
    # Differences of energies need all digits: Poisson's equation solved fully, and pairs in double precision.
    monkeypatch.setattr(Schedule, "noise", 1e-14)
    monkeypatch.setattr(pairs, "SINGLE", 1e9)
    spins = Spins.of(molecule, molecule.multiplicity > 1, sum(Nuclei.of(molecule).core_electrons))
    problem = Problem.of(molecule, Method.named(method), spins, 1e-3, field=np.array([0.01, -0.02, 0.015]))
    random, step = np.random.default_rng(1), 1e-5
    with use_threads():
        engine = fresh_engine(problem)
        orbitals = engine.orthonormal(first_orbitals(engine)[0])
        directions = [direction(engine.level, phi, random.normal(size=3)) for phi in orbitals]
        for term in problem.terms:
            fock = engine.fock(orbitals)
            term.add(fock)
            fock.matrices()
            slope = 2 * spins.occupation * sum(map(np.vdot, directions, fock.images))
            up, down = (
                term.add(engine.fock([phi + s * d for phi, d in zip(orbitals, directions, strict=True)]))
                for s in (step, -step)
            )
            assert slope == pytest.approx((up - down) / (2 * step), rel=1e-5), term.name
