"""Forces and fields, against finite differences and published values."""

import json

import numpy as np
import pytest

import hfcore
from command_line import succeeds
from molecules import BOND

SKEW = {
    "LiH": (["Li", "H"], [[0.1, 0.2, -0.3], [1.9, -1.5, 1.7]]),
    "H2O": (["O", "H", "H"], [[0.1, -0.2, 0.05], [1.5, 0.9, 0.6], [-1.2, 1.1, -0.4]]),
    "BeH": (["Be", "H"], [[0.1, 0.2, 0.3], [1.6, -1.2, 1.4]]),
}


def slope(molecule, direction, step=0.02, precision=1e-6, **settings):
    """The energy's derivative along a displacement."""
    energies = [
        hfcore.solve(
            hfcore.Molecule(molecule.symbols, molecule.coordinates + s * direction, "bohr", molecule.charge),
            precision=precision,
            **settings,
        ).energy
        for s in (step, -step)
    ]
    return (energies[0] - energies[1]) / (2 * step)


@pytest.mark.parametrize(
    ("name", "method"),
    [("LiH", "hf"), ("LiH", "pbe"), ("H2O", "b3lyp"), ("BeH", "hf"), ("LiH", "wb97x-v")],
)
def test_forces_are_minus_the_gradient(name, method):
    molecule = hfcore.Molecule(*SKEW[name], "bohr")
    direction = np.random.default_rng(0).normal(size=molecule.coordinates.shape)
    direction /= np.linalg.norm(direction)
    result = hfcore.solve(molecule, method, forces=True)
    assert np.vdot(result.forces, direction) == pytest.approx(
        -slope(molecule, direction, method=method), abs=2e-4
    )
    # Turning an isolated molecule costs nothing, and no torque is ever taken off the forces.
    np.testing.assert_allclose(np.cross(molecule.coordinates, result.forces).sum(axis=0), 0, atol=2e-4)
    assert np.linalg.norm(result.net_force) < 1e-3


@pytest.mark.parametrize(("name", "method"), [("LiH", "r2scan-d4"), ("BeH", "tpss-d3bj")])
def test_a_meta_ggas_forces_are_minus_the_gradient(name, method):
    """Its tight precisions are dear, so the step is longer."""
    molecule, settings = hfcore.Molecule(*SKEW[name], "bohr"), {"method": method, "stability": "off"}
    direction = np.outer([-0.5, 0.5], [0.6, -0.64, 0.48])
    expected = -slope(molecule, direction, 0.04, 3e-5, **settings)
    forces = hfcore.solve(molecule, forces=True, **settings).forces
    assert np.vdot(forces, direction) == pytest.approx(expected, abs=2e-4)


def test_the_hydrogen_ion_has_no_force_at_its_published_bond_length():
    # The exact Born-Oppenheimer minimum, in bohr
    ion = hfcore.Molecule(["H", "H"], [[0, 0, 0], 1.9971933 * BOND], "bohr", charge=1)
    np.testing.assert_allclose(hfcore.solve(ion, "bare", 1e-7, forces=True).forces, 0, atol=1e-5)


def test_forces_can_be_asked_for_afterwards():
    molecule = hfcore.Molecule(*SKEW["LiH"], "bohr")
    later, at_once = (
        hfcore.solve(molecule, precision=1e-5),
        hfcore.solve(molecule, precision=1e-6, forces=True),
    )
    np.testing.assert_allclose(later.forces, at_once.forces, atol=6e-5)


def test_an_ion_in_a_field():
    ion, field = (
        hfcore.Molecule(["He", "H"], [[1, 2, 3], [1.8, 2.9, 3.7]], "bohr", 1),
        np.array([0.01, 0, -0.02]),
    )
    result = hfcore.solve(ion, precision=1e-6, field=field, forces=True)
    # Before its noise is taken off, their sum must be the field's pull on a unit charge.
    np.testing.assert_allclose(result.forces.sum(axis=0) + result.net_force, field, atol=5e-5)
    direction = np.array([[0, 0, 0], [0.6, 0, 0.8]])
    assert np.vdot(result.forces, direction) == pytest.approx(
        -slope(ion, direction, 0.01, field=field), abs=5e-5
    )


def test_the_polarisability_of_hydrogen_is_nine_halves():
    atom, strength = hfcore.Molecule(["H"], [[1, 2, 3]]), 0.005
    result = hfcore.solve(atom, precision=1e-8, field=strength * BOND)
    # The exact series of the Stark effect
    assert result.energy == pytest.approx(-1 / 2 - 9 / 4 * strength**2 - 3555 / 64 * strength**4, abs=1e-8)


def test_the_command_line_gives_forces_and_virtuals(tmp_path):
    (tmp_path / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.9\n")
    run = (
        "run",
        tmp_path / "h2.xyz",
        "--method",
        "bare",
        "--forces",
        "--virtuals",
        1,
        "--field",
        0,
        0,
        -0.001,
    )
    data, text = json.loads(succeeds(*run, "--json").stdout), succeeds(*run).stdout
    assert np.shape(data["forces"]) == (2, 3)
    assert data["forces"][0][2] > 0  # a stretched bond pulls its ends together
    assert (data["field"], len(data["virtual_energies"]["alpha"])) == ([0, 0, -0.001], 1)
    assert all(label in text for label in ("Forces", "net force", "Gap", "Field"))
