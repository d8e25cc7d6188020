"""The displacements of a Hessian, their symmetry, and what the ideal gas makes of soft modes."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from ase.build import molecule as g2
from scipy.spatial.transform import Rotation

import hfcore
from hfcore._model import shape
from hfcore._model.masses import masses_of
from hfcore._model.molecule import distances
from hfcore._results.thermochemistry import ideal_gas
from hfcore._results.vibration_report import vibration_report
from hfcore._results.vibrations import Vibrations
from hfcore._workflows.hessian import unchecked
from hfcore._workflows.hessian.derivatives import _solved


def turned(name, noise=0.0):
    atoms = g2(name)
    positions = Rotation.random(None, 3).apply(atoms.positions) + np.array([3, -2, 1])
    return hfcore.Molecule(atoms.symbols, np.random.default_rng(0).normal(positions, noise))


def model(molecule, positions):
    """The forces of Morse springs between all pairs, and a dipole whose charges follow the distances."""
    vectors, weights = positions[:, None] - positions, np.outer(molecule.numbers, molecule.numbers) ** 0.2
    apart = distances(positions) + np.eye(len(positions))
    decay = np.exp(2.5 - apart)
    charges = ((molecule.numbers[:, None] - molecule.numbers) * decay).sum(axis=1) / 20
    return np.einsum("ab,abk->ak", weights * decay * (decay - 1) / apart / 5, vectors), charges @ positions


def plan_for(molecule, result):
    forces, dipole = model(molecule, molecule.coordinates)
    with patch.object(unchecked, "kept_by", lambda _, group: group):
        return unchecked.unchecked_plan(replace(result, molecule=molecule, _forces=forces, dipole=dipole))


@pytest.mark.parametrize(
    ("name", "noise", "pairs"),
    [
        ("H2O", 0, 2),
        ("NH3", 0, 2),
        ("CH4", 0, 1),
        ("C2H2", 0, 2),
        ("C6H6", 0, 2),
        ("CH3OH", 0, 8),
        ("NH3", 0.01, 6),
    ],
)
def test_few_displacements_give_the_whole_hessian(name, noise, pairs, water):
    """A pair is needed for each totally symmetric mode."""
    plan = plan_for(molecule := turned(name, noise), water)
    assert len(plan.moves) == pairs
    runs = [model(molecule, plan.centre + move) for pair in plan.moves for move in pair]
    found = _solved(plan, [{"forces": forces, "dipole": dipole} for forces, dipole in runs])
    moves = 1e-5 * np.eye(plan.centre.size).reshape(-1, *plan.centre.shape)
    ahead, behind = ([model(molecule, plan.centre + sign * move) for move in moves] for sign in (1, -1))
    hessian, dipoles = (
        [np.ravel(a[k] - b[k]) / 2e-5 for a, b in zip(ahead, behind, strict=True)] for k in (0, 1)
    )
    np.testing.assert_allclose(found.hessian, np.negative(hessian), atol=1e-3 * np.abs(hessian).max())
    np.testing.assert_allclose(found.dipoles, dipoles, atol=3e-3 * np.abs(dipoles).max() + 1e-9)


def test_rounding_does_not_change_the_displacements(water):
    molecule = turned("C6H6")
    other = molecule._at(molecule.coordinates * (1 + 1e-15))
    np.testing.assert_allclose(plan_for(molecule, water).moves, plan_for(other, water).moves, atol=2e-7)


@pytest.mark.parametrize(("angle", "modes"), [(180, 4), (174, 4), (160, 3)])
def test_a_nearly_linear_molecule_keeps_both_bends(angle, modes):
    half = np.radians(angle / 2)
    positions = 2.2 * np.array([[0, 0, 0], [np.sin(half), np.cos(half), 0], [-np.sin(half), np.cos(half), 0]])
    assert 6 - len(shape.rotation_axes(positions)) == modes


def test_a_degenerate_state_is_not_given_the_symmetry_of_its_nuclei():
    with pytest.warns(UserWarning, match="it is degenerate"):
        hfcore.frequencies(hfcore.Molecule(["B"], [[0, 0, 0]]), precision=1e-3, stability="off")


def test_a_soft_mode_has_grimmes_entropy_and_one_imaginary_mode_is_a_transition_state(water):
    molecule = water.molecule
    found = Vibrations._of(water, np.eye(9), None, masses_of(molecule))
    found = replace(found, frequencies=np.array([-500.0, 30, 2000]))
    gas = ideal_gas(found, 298.15, 101325, None)
    # At 30 cm⁻¹ the oscillator has 2.9335 k, the rotor 2.0382 k, and the rotor's weight is 1 / (1 + 0.3⁴).
    lost = (2.9335 - 2.0382) / (1 + 0.3**4) * 298.15 * 3.166812e-6
    assert gas.quasi_harmonic_free_energy - gas.free_energy == pytest.approx(lost, rel=1e-3)
    assert "Transition state" in vibration_report(replace(found, thermochemistry=gas))


def test_the_standard_state_of_a_solution_and_an_unlikely_pressure():
    helium = hfcore.Molecule(["He"], [[0, 0, 0]])
    gas, solution = (
        hfcore.frequencies(helium, precision=1e-2, concentration=c).thermochemistry for c in (None, 1)
    )
    # RT ln 24.47
    assert (solution.free_energy - gas.free_energy) * 627.5095 == pytest.approx(1.894, abs=1e-3)
    with pytest.warns(UserWarning, match="1 Pa is unlikely"):
        hfcore.frequencies(helium, precision=1e-2, pressure=1)
