"""The hand-written loops, with registers of each width, against dense NumPy."""

import numpy as np
import pytest
from dense_spaces import (
    CENTRES,
    box_points,
    dense_matrix,
    factors,
    indices,
    on_boxes,
    small_space,
    threads,  # noqa: F401
)
from numpy.testing import assert_allclose

from hfcore import _core
from hfcore._core import tensor
from hfcore._engines.tensor.basis.space import Integrals

WARP_RANGE = 2.5  # L of docs/method.md
STEP = 1e-4  # bohr, of the finite differences


@pytest.fixture(params=[2, 4, 8], autouse=True)
def lanes(request):
    _core.limit_simd_lanes(request.param)
    yield
    _core.limit_simd_lanes(8)


@pytest.fixture(scope="module")
def boxes():
    lower, upper = [[-4] * 3, [0, -4, -4]], [[0, 4, 4], [4] * 3]
    return tensor.Boxes(CENTRES, [0.3] * 2, [1.5] * 2, 0.9, 0.3, [], lower, upper, None)


def functions(count):
    return np.random.default_rng(0).normal(size=(count, len(small_space())))


def shares(points):
    squares = np.sum((points - np.asarray(CENTRES)[:, None]) ** 2, axis=-1)
    weights = 1 / squares - 1 / (squares + WARP_RANGE**2)
    return weights / weights.sum(axis=0)


def integrals(boxes, left, right):
    return np.array([[boxes.integral(a * b) for b in right] for a in left])


def slopes(space, rows, boxes, axis):
    def on_box(lines):
        x, y, z = (factors(space, k, np.array(lines[k]), int(k == axis)) for k in range(3))
        cores = np.zeros((len(rows), x.shape[1], y.shape[1], z.shape[1]))
        cores[(slice(None), *indices(space))] = rows
        return np.einsum("nabc,ia,jb,kc->nijk", cores, x, y, z, optimize=True).reshape(len(rows), -1)

    return np.hstack(list(map(on_box, boxes.lines)))


@pytest.mark.parametrize("count", [1, 5])
def test_functions_to_the_boxes_and_back(boxes, count):
    space, rows, potential = small_space(), functions(count), np.cos(box_points(boxes).sum(axis=1))
    sampling, image, values = (
        tensor.Sampling(space.native, boxes),
        space.zeros(count),
        on_boxes(space, rows, boxes),
    )
    sampling.add_potential(rows, sampling.compress(rows, [0, 0]), potential, image)
    assert_allclose(rows @ image.T, integrals(boxes, values * potential, values), atol=1e-10)


def test_the_block_between_gaussians_and_splines():
    space, rows = small_space(), functions(3)
    assert_allclose(Integrals(space, space, 1, 1)(rows), rows @ dense_matrix(space, space, 1, 1), atol=1e-9)


def test_the_warp_of_the_attraction(boxes):
    points, charges = box_points(boxes), np.array([1.0, 3.0])
    density, offsets = np.exp(-np.sum(points**2, axis=1) / 4), points - np.asarray(CENTRES)[:, None]
    fields = np.moveaxis(offsets / np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3, -1, 1) * density
    warped, bare = boxes.attraction_gradient(CENTRES, charges, density)
    assert_allclose(bare, [[boxes.integral(part.copy()) for part in field] for field in fields], atol=1e-11)
    assert_allclose(warped, integrals(boxes, shares(points), np.tensordot(charges, fields, 1)), atol=1e-11)


def test_the_warp_of_the_kinetic_energy(boxes):
    """−∫ ∂_k u ∂_j φ ∂_k φ − ½ ∫ ∇²u φ ∂_j φ, with the derivatives of u by finite differences."""
    space, rows, points = small_space(), functions(3), box_points(boxes)
    values, gradient = on_boxes(space, rows, boxes), [slopes(space, rows, boxes, k) for k in range(3)]
    expected = np.zeros((2, 3))
    for k, step in enumerate(STEP * np.eye(3)):
        above, middle, below = shares(points + step), shares(points), shares(points - step)
        stress = [np.sum(slope * gradient[k], axis=0) for slope in gradient]
        current = [np.sum(slope * values, axis=0) for slope in gradient]
        expected -= integrals(boxes, (above - below) / (2 * STEP), stress)
        expected -= integrals(boxes, (above - 2 * middle + below) / STEP**2, current) / 2
    sampling = tensor.Sampling(space.native, boxes)
    found = sampling.kinetic_gradient(CENTRES, rows, sampling.compress(rows, [0, 0]), None)
    assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())
