"""The kinetic preconditioner and the iterations on it, against dense linear algebra and hydrogen's levels."""

from functools import cache

import numpy as np
import pytest
from dense_spaces import (
    dense_matrix,
    discretisation_of,
    fitted_gaussian,
    gauss_grid,
    gaussian_set,
    graded,
    indices,
    small_space,
    spline_values,
    threads,  # noqa: F401
)
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, null_space

from hfcore._core import tensor
from hfcore._engines.tensor.basis.space import Integrals, Space
from hfcore._engines.tensor.operators.cg import solve
from hfcore._engines.tensor.operators.eigenstates import lowest_states
from hfcore._scf.minimiser import Minimiser

DEPENDENT = 1e-8


@cache
def shifted_kinetic(shift):
    return dense_matrix(small_space(), small_space(), shift, 1)


def test_the_resolvent_is_exact_on_splines_alone():
    space, shifts = Space.of([graded(3, 4), graded(1, 3), graded(2, 5)], []), [0.0, 0.7, 30.0]
    dual = np.random.default_rng(0).normal(size=(3, len(space)))
    expected = [
        np.linalg.solve(dense_matrix(space, space, s, 1), b) for s, b in zip(shifts, dual, strict=True)
    ]
    solutions = dual.copy()
    products = tensor.Resolvent(space.native, DEPENDENT).apply(solutions, shifts)
    assert_allclose(solutions, expected, atol=1e-7 * np.abs(expected).max())
    assert_allclose(products, (dual * expected).sum(axis=1), rtol=1e-7)


def test_the_resolvent_keeps_its_lowest_mode_on_a_steeply_graded_axis():
    """cos(πx/2) on each axis, with the kinetic energy 3π²/8."""
    half = np.geomspace(1e-6, 1, 60)
    space = Space.of([np.concatenate([-half[::-1], half]), *[np.linspace(-1, 1, 5)] * 2], [])
    dual = np.einsum("a,b,c->abc", *map(cosine_integrals, space.axes)).reshape(1, -1)
    assert tensor.Resolvent(space.native, DEPENDENT).apply(dual, [0.0]) == pytest.approx(
        8 / 3 / np.pi**2, 1e-7
    )


def cosine_integrals(basis):
    x, w = gauss_grid(basis.breaks)
    return (w * np.cos(np.pi * x / 2)) @ spline_values(basis, x)


def test_the_resolvent_is_symmetric_and_positive():
    space, random = small_space(), np.random.default_rng(0)
    functions = random.normal(size=(15, len(space)))
    functions[:8, : np.prod(space.shape)] = 0
    dual = functions @ shifted_kinetic(1.0)
    solutions = dual.copy()
    products = tensor.Resolvent(space.native, DEPENDENT).apply(solutions, np.ones(15))
    matrix = dual @ solutions.T
    assert_allclose(matrix, matrix.T, atol=1e-9 * matrix.max())
    assert_allclose(products, np.diag(matrix), rtol=1e-9)
    assert np.linalg.eigvalsh(matrix)[0] > 0
    # An exact inverse would give ones.
    assert_allclose(products / (functions * dual).sum(axis=1), 1, atol=0.3)


def test_the_resolvent_does_not_depend_on_the_order_of_many_nuclei():
    """Their coupled modes fill several tiles of the stored inverse, which each order cuts differently."""
    random, breaks = np.random.default_rng(0), [np.linspace(-6, 6, 5)] * 3
    sets = [gaussian_set(np.subtract(place, 1.5), [2.0], [2]) for place in np.ndindex(4, 3, 3)]
    duals, solutions = random.normal(size=(3, len(sets), len(sets[0]))), []
    for order in (np.arange(len(sets)), random.permutation(len(sets))):
        space = Space.of(breaks, [sets[n] for n in order])
        rows, first = space.zeros(3), np.prod(space.shape)
        rows[:, first:] = duals[:, order].reshape(3, -1)
        tensor.Resolvent(space.native, DEPENDENT).apply(rows, np.ones(3))
        solutions.append(rows[:, first:].reshape(duals.shape)[:, np.argsort(order)])
    assert_allclose(*solutions, atol=1e-6 * np.abs(solutions).max())


def solid_harmonics(space):
    """Rows that span the splines and each shell's harmonic polynomials, as the resolvent's results do."""
    blocks = [np.eye(np.prod(space.shape))]
    for degree in (degree for own in space.gaussian_sets for degree in own.degrees):
        powers = indices(Space([], [gaussian_set([0, 0, 0], [1], [degree])])).T
        laplacian = sum(
            np.all(powers[:, None] + 2 * unit == powers, axis=2) * (n := powers @ unit) * (n - 1)
            for unit in np.eye(3, dtype=int)
        )
        blocks.append(null_space(laplacian).T)
    return block_diag(*blocks)


@pytest.mark.parametrize(("shift", "tolerance"), [(0.0, 1e-12), (1.0, 1e-5), (1.0, 1e-12)])
def test_conjugate_gradients_reach_the_dense_solution(shift, tolerance):
    space, matrix, span = small_space(), shifted_kinetic(shift), solid_harmonics(small_space())
    dual = np.random.default_rng(0).normal(size=(3, len(space))) @ matrix
    dual[1] = 0
    expected = np.linalg.solve(span @ matrix @ span.T, span @ dual.T).T @ span
    residual, solution, resolvent = dual.copy(), space.zeros(3), tensor.Resolvent(space.native, DEPENDENT)
    solve(Integrals(space, space, shift, 1), resolvent, shift, residual, solution, tolerance)
    error = solution - expected
    assert np.vdot(error @ matrix, error) < 3 * tolerance
    assert_allclose(residual, dual - solution @ matrix, atol=1e-9)


class Quadratic:
    """½ x·A x − b·x, where x is cut into two channels and the preconditioner is A's diagonal."""

    def __init__(self):
        random = np.random.default_rng(0)
        coupling, scales = random.normal(size=(30, 30)) / 25, np.geomspace(1, 30, 30)
        self.matrix = scales[:, None] * (np.eye(30) + coupling + coupling.T) * scales
        self.inverse_diagonal, self.b = scales**-2.0, scales * random.normal(size=30)
        self.x = np.zeros(30)

    def step(self, minimiser):
        """Returns the residual r, H r and r·H r."""
        residual = self.matrix @ self.x - self.b
        flat = residual.copy()

        def precondition(_, shift):
            predicted_decrease = flat**2 @ self.inverse_diagonal
            flat[:] *= self.inverse_diagonal
            return predicted_decrease

        predicted_decrease = minimiser.step([flat[:18].reshape(3, 6), flat[18:].reshape(2, 6)], precondition)
        self.x -= flat
        return residual, flat, predicted_decrease


@pytest.mark.parametrize("depth", [1, 3, 20])
def test_the_minimiser_takes_the_steps_of_bfgs(depth):
    problem, minimiser, steps = Quadratic(), Minimiser(depth), []
    for _ in range(6):
        inverse = np.diag(problem.inverse_diagonal)
        for s in steps[-depth:]:
            y = problem.matrix @ s
            turn = np.eye(30) - np.outer(s, y) / (s @ y)
            inverse = turn @ inverse @ turn.T + np.outer(s, s) / (s @ y)
        residual, step, predicted_decrease = problem.step(minimiser)
        assert_allclose(step, inverse @ residual, atol=1e-5 * np.abs(step).max())  # its history is single
        assert predicted_decrease == pytest.approx(residual @ inverse @ residual, rel=1e-5)
        steps.append(-step)


def test_the_minimiser_converges_beyond_single_precision():
    problem, minimiser = Quadratic(), Minimiser(4)
    for _ in range(30):
        problem.step(minimiser)
    assert_allclose(problem.x, np.linalg.solve(problem.matrix, problem.b), atol=1e-10)


def test_the_minimiser_knows_the_best_multiple_of_its_last_step():
    problem, minimiser = Quadratic(), Minimiser(4)
    residual, step, _ = problem.step(minimiser)
    problem.step(minimiser)
    assert minimiser.step_ratio == pytest.approx(residual @ step / (step @ problem.matrix @ step), rel=1e-5)


def test_the_minimiser_goes_downhill_where_the_curvature_is_negative():
    minimiser, x = Minimiser(4), np.array([[0.1, 0.05]])
    for _ in range(3):
        slope = -0.3 * x
        step = slope.copy()
        minimiser.step([step], lambda channels, shift: np.vdot(channels[0], channels[0]))
        assert np.vdot(step, slope) > 0
        x -= step


def test_the_minimiser_converges_where_the_potential_is_steep():
    kinetic, potential = np.geomspace(0.3, 30, 200), np.random.default_rng(0).uniform(0, 8, 200)
    minimiser, x = Minimiser(4), np.ones((1, 200))

    def precondition(channels, shift):
        predicted_decrease = np.sum(channels[0] ** 2 / (kinetic + shift))
        channels[0] /= kinetic + shift
        return predicted_decrease

    for _ in range(40):
        step = (kinetic + potential) * x
        minimiser.step([step], precondition)
        x -= step
    assert_allclose(x, 0, atol=1e-5)


def test_the_lowest_states_of_a_bare_nucleus():
    # The walls are laid out from the 1s shell, so the second shell needs them wider than its binding says.
    discretisation = discretisation_of([2], np.zeros((1, 3)), 1e-6, interacting=False, ionisation_energy=0.25)
    attraction, random = discretisation.attraction(np.array([2.0])), np.random.default_rng(0)

    def operator(functions):
        image = discretisation.kinetic(functions)
        attraction.add_exact_part(functions, image)
        discretisation.sampling.add_potential(
            functions, discretisation.compress(functions), attraction.smooth, image
        )
        return image

    def lowest(count, occupied=None):
        states = np.array(
            [fitted_gaussian(discretisation.space, c, 0.3) for c in random.normal(size=(count, 3)) / 2]
        )
        energies = lowest_states(
            discretisation, operator, states, lambda _, decreases: decreases.sum() < 1e-7, 40, occupied
        )
        return energies, states

    energies, ground = lowest(1)
    assert_allclose(energies, [-2], atol=5e-5)
    energies, states = lowest(4, ground)
    assert_allclose(energies, [-0.5] * 4, atol=5e-5)
    both = np.vstack([ground, states])
    assert_allclose(discretisation.overlap.between(both, both), np.eye(5), atol=1e-8)
