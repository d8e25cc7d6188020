"""Arguments that do not fit raise an error that says so, and never reach a kernel's loops."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from dense_spaces import threads  # noqa: F401

from hfcore._core import algebra, tensor, xc

BREAKS, ORIGIN, LOWER, UPPER = [-3.0, 3.0], [0.0] * 3, [[-3.0] * 3], [[3.0] * 3]


@cache
def parts():
    axes, gaussian_set = [tensor.b_splines(BREAKS)] * 3, tensor.EvenTemperedSet(ORIGIN, [4.0], [1])
    space, boxes = (
        tensor.Space(axes, [gaussian_set], 1e-12),
        tensor.Boxes([ORIGIN], [0.5], [1], 1, 1, [], LOWER, UPPER, None),
    )
    sampling, rows = tensor.Sampling(space, boxes), np.ones((2, len(space)))
    return SimpleNamespace(
        axes=axes,
        gaussian_set=gaussian_set,
        space=space,
        boxes=boxes,
        sampling=sampling,
        rows=rows,
        field=np.ones(len(boxes)),
        whole=sampling.compress(rows, [0]),
        one_electron=tensor.OneElectronMatrix(space, space, 1),
        resolvent=tensor.Resolvent(space, 1e-8),
        wells=tensor.Wells(space, [tensor.Well([2.0], [1.0], gaussian_set)]),
        lda=xc.Functional([1], [1.0]),
    )


def pair_sets(a=(0, 2), b=(0, 2)):
    return [tensor.PairSet(a, b, [BREAKS] * 3, [BREAKS] * 3, 0, False)]


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("2 to 8000 breaks", lambda p: tensor.b_splines([0])),
        ("finite and increase", lambda p: tensor.nodes([0, 2, 1])),
        ("finite and increase", lambda p: tensor.b_splines([0, np.nan])),
        ("a row of coefficients", lambda p: tensor.Basis(BREAKS, np.eye(3))),
        ("each exponent needs a degree", lambda p: tensor.EvenTemperedSet(ORIGIN, [1, 2], [0])),
        ("must ascend", lambda p: tensor.EvenTemperedSet(ORIGIN, [2, 1], [0, 0])),
        ("exponent or degree", lambda p: tensor.EvenTemperedSet(ORIGIN, [1], [8])),
        ("exponent or degree", lambda p: tensor.EvenTemperedSet(ORIGIN, [np.nan], [0])),
        ("three axes", lambda p: p.gaussian_set.values(3, [0])),
        ("three axes", lambda p: tensor.Space(p.axes[:2], [], 1e-12)),
        ("three coordinates", lambda p: p.space.evaluate(p.rows, np.ones((4, 2)))),
        ("two dimensions", lambda p: p.space.evaluate(p.rows[0], np.ones((4, 3)))),
        ("two spaces", lambda p: tensor.OneElectronMatrix(p.space, None)),
        ("needs splines", lambda p: tensor.Resolvent(tensor.Space([], [p.gaussian_set], 1e-12), 1e-8)),
        ("positive rates", lambda p: tensor.Wells(p.space, [tensor.Well([0], [1], p.gaussian_set)])),
        ("needs a box", lambda p: tensor.Boxes([ORIGIN] * 2, [1], [1], 1, 1, [], LOWER, UPPER, None)),
        ("must be positive", lambda p: tensor.Boxes([ORIGIN], [0], [1], 1, 1, [], LOWER, UPPER, None)),
        ("suit its nucleus", lambda p: tensor.Boxes([[4, 0, 0]], [1], [1], 1, 1, [], LOWER, UPPER, None)),
        (
            "charge and a lift",
            lambda p: p.boxes.smoothed_attraction([tensor.SmoothedCharge(ORIGIN, [1], [1], [])]),
        ),
        ("spin channels", lambda p: p.boxes.add_functional(p.lda, [p.field] * 2, np.array([p.field]))),
        ("a space and boxes", lambda p: tensor.Sampling(p.space, None)),
        ("one function", lambda p: p.sampling.values(p.rows)),
        (
            "outside the orbitals",
            lambda p: tensor.add_exchange(p.space, p.rows, pair_sets((1, 2)), (1, 1, 0), +p.rows, []),
        ),
        ("needs a space", lambda p: tensor.add_exchange(None, p.rows, pair_sets(), (1, 1, 0), +p.rows, [])),
        (
            "needs a space",
            lambda p: tensor.add_exchange_with(None, p.rows, p.rows, pair_sets(), (1, 1, 0), +p.rows),
        ),
        ("three dimensions", lambda p: tensor.canonical(p.rows, 0.1)),
        ("NaN or infinity", lambda p: tensor.canonical(np.full((2, 2, 2), np.nan), 0.1)),
    ],
)
def test_a_bad_argument_is_named(message, call):
    with pytest.raises(ValueError, match=message):
        call(parts())


def kernels():
    """Each with arguments that fit. Its arrays are then given a wrong shape, one at a time."""
    p, two, centres = parts(), np.ones(2), [ORIGIN]
    single = p.rows.astype(np.float32)
    return [
        (p.one_electron.apply, p.rows, +p.rows),
        (p.resolvent.apply, +p.rows, two),
        (p.wells.apply, p.rows, +p.rows),
        (p.boxes.integral, p.field, p.field),
        (lambda density, out: p.boxes.add_functional(p.lda, [density], out), p.field, +p.field[None]),
        (p.boxes.local_gradient, centres, p.field, p.field),
        (p.boxes.attraction_gradient, centres, np.ones(1), p.field),
        (p.sampling.add_potential, p.rows, p.whole, p.field, +p.rows),
        (p.sampling.values, p.rows[:1]),
        (p.sampling.add_dual, p.field, +p.rows[:1]),
        (tensor.add_exchange, p.space, p.rows, pair_sets(), (1, 1, 0), +p.rows, centres),
        (
            lambda f, out: tensor.add_exchange_with(p.space, p.rows, f, pair_sets(), (1, 1, 0), out),
            p.rows,
            +p.rows,
        ),
        (algebra.row_products, p.rows, p.rows),
        (algebra.mix, np.eye(2), p.rows, +p.rows, 1.0),
        (algebra.combine_rows, two, +p.rows, two, p.rows),
        (algebra.products, [single], p.rows),
        (algebra.add_combination, [single], np.ones(1), +p.rows),
        (algebra.store, 1.0, p.rows, 1.0, single),
    ]


def test_an_array_that_is_too_long_or_too_short_is_refused():
    for kernel, *arguments in kernels():
        kernel(*arguments)
        for place, array in enumerate(arguments):
            for axis in range(array.ndim if isinstance(array, np.ndarray) else 0):
                for wrong in (np.delete(array, 0, axis), np.insert(array, 0, 1, axis)):
                    with pytest.raises(ValueError, match=r"match|need|differ|another|one function"):
                        kernel(*arguments[:place], wrong, *arguments[place + 1 :])


def test_functions_of_another_space_are_refused():
    p = parts()
    for call in (
        lambda rows: p.space.evaluate(rows, np.ones((1, 3))),
        lambda rows: p.sampling.compress(rows, [0.1]),
        lambda rows: p.sampling.density(rows, p.whole, 1.0),
        lambda rows: p.sampling.kinetic_gradient([ORIGIN], rows, p.whole, None),
        lambda rows: algebra.inner(rows, p.rows),
    ):
        with pytest.raises(ValueError, match=r"match their space|differ in length"):
            call(p.rows[:, 1:])


def test_an_output_is_never_a_converted_copy():
    p = parts()
    frozen = +p.rows
    frozen.flags.writeable = False
    for out in (p.rows.astype(np.float32), np.asfortranarray(p.rows), p.rows.tolist(), frozen):
        with pytest.raises(TypeError):
            p.one_electron.apply(p.rows, out)
    with pytest.raises(TypeError):
        algebra.store(1.0, p.rows, 0.0, +p.rows)
