"""Geometries at which the usual discretisation would mislead."""

from dataclasses import replace

import numpy as np
import pytest

import hfcore
from hfcore._engines.tensor.basis.orientation import best_frame
from hfcore._engines.tensor.basis.system import System
from hfcore._engines.tensor.exchange.pair_grids import PRODUCT, Spacing
from hfcore._engines.tensor.exchange.shell_model import Shells
from hfcore._model.problem import Problem
from hfcore._model.settings import Settings
from molecules import BOND, diatomic


def test_a_squeezed_bond_keeps_its_estimate():
    result = hfcore.solve(hfcore.Molecule(["F", "H"], [[0, 0, 0], 0.7 * BOND], "bohr"), precision=1e-3)
    # PySCF in an even-tempered basis of 24s13p7d4f, which is good to about 4e-5
    assert result.energy == pytest.approx(-98.03668, abs=result.error_estimate)


def test_squeezed_fluorine_lies_below_a_gaussian_basis():
    result = hfcore.solve(hfcore.Molecule(["F", "F"], [[0, 0, 0], 1.47 * BOND], "bohr"), precision=1e-3)
    assert result.energy < -197.536731  # PySCF in uncontracted aug-pc-3


def test_an_exchange_grid_follows_a_displacement_without_a_jump():
    problem = Problem.of(diatomic("C", "O", 1.13), Settings())
    centre = System.of(problem, best_frame(problem.nuclei))
    box, grids = Shells.of(centre, 0.5).box(1e-7), []
    for scale in np.linspace(0.9, 1.1, 21):
        shells = Shells.of(replace(centre, positions=scale * centre.positions, anchor=centre), 0.5)
        grids.append(np.concatenate(Spacing(PRODUCT, shells, 1e-6).breaks(box)))
    assert len(set(map(len, grids))) == 1
    assert 0.005 < np.abs(np.diff(grids, axis=0)).max() < 0.05
