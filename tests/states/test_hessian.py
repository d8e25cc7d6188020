"""The Hessian's product is the derivative of the gradient, and its solvers agree with dense algebra."""

from dataclasses import dataclass

import numpy as np
import pytest

from hfcore._engines.tensor.accuracy import schedule
from hfcore._engines.tensor.accuracy.schedule import Schedule
from hfcore._engines.tensor.basis import resolution
from hfcore._engines.tensor.exchange import pairs
from hfcore._engines.tensor.fock.fock import TensorFock
from hfcore._engines.tensor.response import fock_response
from hfcore._engines.tensor.response.fock_response import ActiveSpaceResponse, OrbitalResponse, TensorResponse
from hfcore._engines.tensor.response.orbital_hessian import TensorHessian
from hfcore._engines.tensor.scf.start import first_orbitals, fresh_engine
from hfcore._model.problem import Problem
from hfcore._model.settings import Settings
from hfcore._response.solvers import quadratic_minimum, softest_mode
from hfcore._scf.engine import Assessment
from hfcore._scf.iteration import add_all, iterate
from hfcore._support.threads import use_threads
from molecules import APART, CLOSED, OPEN


@pytest.fixture(autouse=True)
def all_digits(monkeypatch):
    monkeypatch.setattr(Schedule, "noise", 1e-15)
    monkeypatch.setattr(pairs, "SINGLE", 1e9)
    monkeypatch.setattr(pairs, "WEAK", 0.0)
    monkeypatch.setattr(fock_response, "POISSON", 1e-7)
    with use_threads():
        yield


def started(molecule, method, unrestricted=False, **options):
    problem = Problem.of(
        molecule, Settings.checked(method=method, precision=1e-3, unrestricted=unrestricted, **options)
    )
    engine = fresh_engine(problem)
    return problem, engine, engine.orthonormal(first_orbitals(engine)[0])


def directions(engine, orbitals, seed):
    """The orbitals times a wave that fades: a functional's kernel leaves out the far tails."""
    discretisation, random = engine.discretisation, np.random.default_rng(seed)
    points = (
        np.concatenate(discretisation.points(), axis=None).reshape(-1, 3) - engine.problem.nuclei.positions[0]
    )
    changes = []
    for phi in orbitals:
        wave = np.sin(points @ random.normal(size=3) + 1) * np.exp(-(points**2).sum(axis=1) / 8)
        changes.append(discretisation.space.zeros(len(phi)))
        discretisation.sampling.add_potential(phi, discretisation.compress(phi), 10 * wave, changes[-1])
        discretisation.resolvent.apply(changes[-1], np.full(len(phi), 10.0))
    return changes


def built(engine, terms, orbitals):
    fock = engine.fock(orbitals)
    add_all(terms, fock)
    return fock, fock.matrices()


@pytest.mark.parametrize("molecule", [CLOSED, OPEN, APART], ids=["closed", "open", "apart"])
@pytest.mark.parametrize("method", ["lda", "pbe", "b3lyp", "wb97m-v"])
def test_each_terms_response_is_the_derivative_of_its_image(molecule, method, monkeypatch):
    monkeypatch.setattr(schedule, "COARSEST", 5e-6)  # a coarse basis's tails are noise, which B88 magnifies
    solvent = 4.0 if method == "lda" else None
    problem, engine, orbitals = started(
        molecule, method, field=np.array([0.01, -0.02, 0.015]), solvent=solvent
    )
    changes, probes, step = directions(engine, orbitals, 1), directions(engine, orbitals, 2), 1e-4
    for term in problem.terms:
        found = TensorResponse(OrbitalResponse(built(engine, [term], orbitals)[0]), changes, [term]).images
        up, down = (
            built(engine, [term], [phi + s * x for phi, x in zip(orbitals, changes, strict=True)])[0].images
            for s in (step, -step)
        )
        for probe, image, above, below in zip(probes, found, up, down, strict=True):
            expected = probe @ (above - below).T / (2 * step)
            tolerance = 1e-4 * np.abs(expected).max()
            np.testing.assert_allclose(probe @ image.T, expected, atol=tolerance, err_msg=term.name)


@pytest.mark.parametrize("method", ["hf", "lda", "pbe0", "wb97m-v"])
def test_a_triplet_change_is_that_of_two_opposite_spins(method):
    problem, engine, (phi,) = started(CLOSED, method)
    (change,), fock = directions(engine, [phi], 1), built(engine, problem.terms, [phi])[0]
    (found,) = TensorResponse(OrbitalResponse(fock, True, reach=0), [change], problem.terms).images

    both = TensorFock(engine.discretisation, engine.pairs, [phi, phi], 1e-15)
    if engine.pairs:
        engine.pairs.among_orbitals.append(engine.pairs.among_orbitals[0])
    add_all(problem.terms, both)
    expected, _ = TensorResponse(OrbitalResponse(both, reach=0), [change, -change], problem.terms).images
    np.testing.assert_allclose(change @ found.T, change @ expected.T, atol=1e-4)


def test_a_few_orbitals_have_their_part_of_the_whole_product(monkeypatch):
    monkeypatch.setattr(ActiveSpaceResponse, "EXCHANGE_LOOSENING", 1)
    # The two have different grids, whose errors must not show.
    monkeypatch.setattr(resolution, "GRID_ERROR", 1)
    problem, engine, orbitals = started(APART, "pbe0")
    fock, matrices = built(engine, problem.terms, orbitals)
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 2)))[0].T
    whole = TensorHessian(problem.terms, OrbitalResponse(fock), matrices)
    few = TensorHessian(problem.terms, ActiveSpaceResponse(fock, [turn]), matrices)
    change = few.precondition(engine.discretisation.overlap(directions(engine, [turn @ orbitals[0]], 1)[0]))
    expected = np.vdot(turn.T @ change, whole(turn.T @ change))
    assert np.vdot(change, few(change)) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("method", "unrestricted"), [("hf", True), ("rohf", False), ("pbe", True)])
def test_the_hessian_gives_the_energys_curvature(method, unrestricted):
    problem, engine, orbitals = started(OPEN, method, unrestricted=unrestricted)
    engine.schedule.assess = lambda *_: Assessment(1.0, False)  # so that it stays on its stage
    state = next(state for state in iterate(engine, problem.terms, orbitals) if state.number == 16)
    hessian = TensorHessian(problem.terms, OrbitalResponse(state.fock), state.fock_matrices)
    rough = np.concatenate(directions(engine, engine.restriction.sets(state.orbitals), 1))
    change, step = hessian.precondition(engine.discretisation.overlap(rough)), 2e-3

    def energy(length):
        return sum(
            add_all(problem.terms, engine.fock(engine.orthonormal(hessian.changed(length * change)))).values()
        )

    expected = (energy(step) - 2 * energy(0) + energy(-step)) / (2 * step**2)
    assert np.vdot(change, hessian(change)) == pytest.approx(expected, rel=2e-3)


@dataclass
class Dense:
    matrix: np.ndarray
    scale: np.ndarray

    def __call__(self, change):
        return self.matrix @ change

    def precondition(self, dual):
        return self.scale**2 * dual


def dense(lowest):
    random = np.random.default_rng(0)
    vectors, scale = np.linalg.qr(random.normal(size=(60, 60)))[0], random.uniform(0.1, 3, 60)
    values = np.append(lowest, random.uniform(0.2, 1.5, 59))
    return Dense(vectors * values @ vectors.T / np.outer(scale, scale), scale), random.normal(size=60)


@pytest.mark.parametrize("room", [4, 60])
@pytest.mark.parametrize("lowest", [-0.01, 0.05])
def test_the_softest_mode(lowest, room):
    hessian, start = dense(lowest)
    mode = softest_mode(hessian, start, lambda _, residual, __: residual < 1e-6, room)
    assert mode.curvature == pytest.approx(lowest, abs=1e-9)
    np.testing.assert_allclose(hessian(hessian.precondition(mode.dual)), lowest * mode.dual, atol=1e-4)


def test_the_minimum_of_a_quadratic():
    hessian, gradient = dense(0.01)
    change, _, predicted_decrease = quadratic_minimum(
        hessian,
        gradient,
        lambda predicted_decrease, residual_norm2, _: residual_norm2 < 1e-16 * predicted_decrease,
    )
    np.testing.assert_allclose(change, -np.linalg.solve(hessian.matrix, gradient), atol=1e-4)
    assert predicted_decrease == pytest.approx(-gradient @ change)


@pytest.mark.parametrize("lowest", [-0.01, 0.001])
def test_a_step_ends_on_the_trust_radius(lowest):
    hessian, gradient = dense(lowest)
    change, _, predicted_decrease = quadratic_minimum(hessian, gradient, lambda *_: False, radius=40)
    assert np.linalg.norm(change / hessian.scale) == pytest.approx(40)
    assert predicted_decrease == pytest.approx(-change @ (2 * gradient + hessian(change)))
