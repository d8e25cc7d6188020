"""The stress forms of the space warp's gradients, against the plain form."""

import numpy as np
import pytest
from dense_spaces import CENTRES, box_points, gaussian_potential, threads  # noqa: F401
from numpy.testing import assert_allclose
from test_tensor_boxes import distances, fine_boxes, two_boxes, unit_charge

from hfcore._core import xc

SLATER, PBE_EXCHANGE, PBE_CORRELATION = 1, 101, 130


def charges(boxes, exponents):
    """A Gaussian on each centre, and their potential."""
    pairs = list(zip(CENTRES, exponents, strict=True))
    potential = sum(gaussian_potential(exponent, distances(boxes, centre)) for centre, exponent in pairs)
    return sum(unit_charge(boxes, *pair) for pair in pairs), potential


def test_maxwells_stress_gives_the_plain_gradient():
    boxes = fine_boxes()
    fields = charges(boxes, (1.0, 2.0))
    assert_allclose(
        boxes.hartree_gradient(CENTRES, *fields), boxes.local_gradient(CENTRES, *fields), atol=3e-6
    )


def test_maxwells_stress_needs_far_fewer_nodes_for_sharp_charges():
    exponents, coarse, fine = (300.0, 450.0), two_boxes(2.0, 0.1, 0.8), two_boxes(6.0, 0.01, 0.4)
    expected, fields = fine.local_gradient(CENTRES, *charges(fine, exponents)), charges(coarse, exponents)
    stress, plain = (form(CENTRES, *fields) for form in (coarse.hartree_gradient, coarse.local_gradient))
    assert np.abs(stress - expected).max() < np.abs(plain - expected).max() / 30


@pytest.mark.parametrize("spins", [1, 2])
@pytest.mark.parametrize("ids", [[SLATER], [PBE_EXCHANGE, PBE_CORRELATION]])
def test_a_functionals_stress_gives_the_plain_gradient(ids, spins):
    boxes, functional = fine_boxes(), xc.Functional(ids, [1.0] * len(ids))
    densities = [charges(boxes, exponents)[0] for exponents in [(1.0, 0.7), (0.8, 1.3)][:spins]]
    potentials = np.zeros((spins, len(boxes)))
    boxes.add_functional(functional, densities, potentials)
    expected = sum(boxes.local_gradient(CENTRES, *pair) for pair in zip(densities, potentials, strict=True))
    assert_allclose(
        boxes.functional_gradient(CENTRES, functional, densities, potentials), expected, atol=1e-5
    )
    assert_allclose(potentials, 0, atol=1e-12)
