"""Each term's operator belongs to its energy."""

import numpy as np
import pytest

import hfcore
from hfcore._engines.tensor import pairs
from hfcore._engines.tensor.schedule import Schedule
from hfcore._engines.tensor.space import Integrals
from hfcore._engines.tensor.start import start_tensor
from hfcore._model.methods import Method
from hfcore._model.problem import Problem
from hfcore._model.spins import Spins
from hfcore._support.threads import use_threads

CLOSED = hfcore.Molecule(["Li", "H"], [[0.1, 0.2, 0.3], [1.2, 1.1, -0.5]])
OPEN = hfcore.Molecule(["Be", "H"], [[0.1, 0.2, 0.3], [1.0, 1.0, -0.3]])
APART = hfcore.Molecule(["Li", "H", "H", "H"], [[0, 0, 0], [1, 1, 0.5], [4, 4, 3], [4.4, 4.2, 3.6]])


def direction(level, phi, slope):
    """Smooth, and dying away with the orbitals: a functional has no derivative in the vacuum."""
    change, shift = Integrals(level.space, level.space, slope=slope)(phi), 10.0
    level.resolvent.apply(change, np.full(len(phi), shift))
    return shift * change


@pytest.mark.parametrize("molecule", [CLOSED, OPEN, APART], ids=["closed", "open", "apart"])
@pytest.mark.parametrize("method", ["lda", "pbe", "b3lyp"])
def test_the_operator_is_the_derivative_of_the_energy(molecule, method, monkeypatch):
    # Differences of energies need all digits: Poisson's equation solved fully, and pairs in double precision.
    monkeypatch.setattr(Schedule, "noise", 1e-14)
    monkeypatch.setattr(pairs, "SINGLE", 1e9)
    spins = Spins.of(molecule, molecule.multiplicity > 1)
    problem = Problem.of(molecule, Method.named(method), spins, 1e-3, field=np.array([0.01, -0.02, 0.015]))
    random, step = np.random.default_rng(1), 1e-5
    with use_threads():
        engine, orbitals = start_tensor(problem, None)
        orbitals = engine.orthonormal(orbitals)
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
