"""The energy's terms: their operators, and the order in which they are added."""

from unittest.mock import MagicMock

import numpy as np
import pytest

import hfcore
from hfcore._core import tucker
from hfcore._engines.tensor.start import start_tensor
from hfcore._model.methods import Method
from hfcore._model.problem import Problem
from hfcore._model.spins import Spins
from hfcore._scf.iteration import add_all
from hfcore._support.threads import use_threads

CLOSED = hfcore.Molecule(["Li", "H"], [[0.1, 0.2, 0.3], [1.2, 1.1, -0.5]])
OPEN = hfcore.Molecule(["Be", "H"], [[0.1, 0.2, 0.3], [1.0, 1.0, -0.3]])
TWO_BLOCKS = hfcore.Molecule(["Li", "H", "H", "H"], [[0, 0, 0], [1, 1, 0.5], [4, 4, 3], [4.4, 4.2, 3.6]])


@pytest.mark.parametrize("molecule", [CLOSED, OPEN, TWO_BLOCKS], ids=["closed", "open", "two blocks"])
@pytest.mark.parametrize("method", ["lda", "pbe", "b3lyp"])
def test_the_operator_is_the_derivative_of_the_energy(molecule, method):
    spins = Spins.of(molecule, molecule.multiplicity > 1)
    problem = Problem.of(molecule, Method.named(method), spins, 1e-3, field=np.array([0.01, -0.02, 0.015]))
    random, step = np.random.default_rng(1), 1e-5
    with use_threads():
        engine, orbitals = start_tensor(problem, None)
        orbitals = engine.orthonormal(orbitals)
        # Smooth, and dying away with the orbitals: a functional has no derivative in the vacuum.
        directions = [phi.zeros(phi.spaces) for phi in orbitals]
        for direction, phi in zip(directions, orbitals, strict=True):
            for axis in range(3):
                direction.add_position(phi, axis, random.normal())

        for term in problem.terms:
            fock = engine.fock(orbitals)
            term.add(fock)
            fock.matrices()
            slope = sum(d.trace(image[0]) for d, image in zip(directions, fock.images, strict=True))
            up, down = (
                term.add(
                    engine.fock(
                        [tucker.linear_combination(p, [1, s]) for p in zip(orbitals, directions, strict=True)]
                    )
                )
                for s in (step, -step)
            )
            assert 2 * spins.occupation * slope == pytest.approx((up - down) / (2 * step), rel=1e-5), (
                term.name
            )


def test_the_work_on_the_grids_comes_first():
    """Any other order gives the same energies, but more memory than is foreseen."""
    terms, fock = (
        Problem.of(CLOSED, Method.named("pbe0"), Spins.of(CLOSED, False), 1e-3).terms,
        MagicMock(cell=None),
    )
    assert list(add_all(terms, fock)) == [term.name for term in terms]
    calls = [call[0] for call in fock.method_calls]
    assert calls[:4] == ["coulomb", "add_local", "add_semilocal", "add_point_charges"]
