"""Searches for minima and saddle points, on cheap surfaces that are not hfcore's."""

from unittest.mock import patch

import numpy as np
import pytest
from ase.build import bulk
from ase.build import molecule as g2
from ase.calculators.emt import EMT
from ase.units import Bohr, Hartree
from tblite.interface import Calculator

import hfcore
from hfcore._model.internals import Internal
from hfcore._model.settings import Settings
from hfcore._workflows.geometry import optimisers
from hfcore._workflows.geometry.freedom import Freedom
from hfcore._workflows.geometry.search import Goal, Search, UnfinishedError


class Surface:
    """Its rough forces err by a fifth of their precision, and their energies jump."""

    def __init__(self, evaluate):
        self.evaluate, self.random, self.precisions = evaluate, np.random.default_rng(0), []

    def checked(self, molecule, force_precision):
        energy, forces = self.evaluate(molecule)
        return hfcore.Geometry(
            molecule=molecule, energy=energy, error_estimate=0, forces=forces, force_error=0
        )

    def rough(self, molecule, force_precision):
        self.precisions.append(force_precision)
        energy, forces = self.evaluate(molecule)
        return hfcore.Geometry(
            molecule=molecule,
            energy=energy + force_precision * self.random.uniform(),
            error_estimate=force_precision,
            forces=forces + force_precision * self.random.uniform(-0.2, 0.2, forces.shape),
            force_error=force_precision,
        )


def xtb(molecule):
    calculator = Calculator("GFN2-xTB", molecule.numbers, molecule.coordinates, molecule.charge)
    calculator.set("verbosity", 0)
    found = calculator.singlepoint()
    return float(found["energy"]), -found["gradient"]


def shaken(atoms, by=0.05):
    return hfcore.Molecule(atoms.symbols, np.random.default_rng(1).normal(atoms.positions, by))


def searched(molecule, *fix, evaluate=xtb, settings=None, **goal):
    freedom = Freedom.of(molecule, settings or Settings(), list(map(Internal.parsed, fix)))
    search = Search(surface := Surface(evaluate), freedom, Goal(**goal))
    end = search.run(freedom.meeting(molecule))
    assert freedom.largest_force(end) <= 4.5e-4
    return end, search, surface


def measured(point, text):
    return Internal.parsed(text).of(point.coordinates)


def test_internal_coordinates_are_ases():
    atoms = g2("CH3CH2OH")
    atoms.rattle(0.2, seed=0)
    for places, expected in [
        ((0, 1), atoms.get_distance(0, 1)),
        ((0, 1, 2), atoms.get_angle(0, 1, 2)),
        ((6, 0, 1, 2), atoms.get_dihedral(6, 0, 1, 2)),
    ]:
        assert Internal(places).of(atoms.positions / Bohr) % 360 == pytest.approx(expected)


def test_early_steps_ask_for_little_and_noise_costs_few_steps():
    _, search, surface = searched(shaken(g2("CH3CH2OH")))
    assert search.force_calls <= 14
    assert surface.precisions[0] > 20 * surface.precisions[-1]


def test_a_bent_start_becomes_linear():
    bent = hfcore.Molecule(["O", "C", "O"], [[1.1, 0.4, 0], [0, 0, 0], [-1.2, 0.3, 0]])
    assert measured(searched(bent)[0], "angle 1 2 3") > 179.5


def test_distant_molecules_find_each_other_though_their_forces_are_small():
    one, other = g2("HF"), g2("HF")
    other.translate([0.3, 0, 7])
    end, *_ = searched(hfcore.Molecule.from_ase(one + other))
    assert 2.4 < measured(end, "bond 1 3") < 2.9


@pytest.mark.parametrize("has_sella", [True, False])
def test_held_coordinates_keep_their_values_and_all_else_relaxes(has_sella):
    start = shaken(g2("CH3CH2OH"), 0.02)
    with patch.object(optimisers, "installed", lambda _: has_sella):
        end, *_ = searched(start, "dihedral 1 2 3 4 = -30", "bond 1 2", "angle 1 2 3 = 120")
    assert measured(end, "dihedral 1 2 3 4") == pytest.approx(-30, abs=0.01)
    assert measured(end, "angle 1 2 3") == pytest.approx(120, abs=0.01)
    assert measured(end, "bond 1 2") == pytest.approx(measured(start, "bond 1 2"), abs=1e-4)
    assert np.abs(end.forces[4:]).max() < 4.5e-4 < np.abs(end.forces).max()


@pytest.mark.parametrize(
    ("name", "fix", "value"),
    [
        ("H2O2", "dihedral 3 1 2 4", 180),
        ("H2O", "angle 2 1 3", 175),
        ("C4H4O", "bond 2 4", 1.5),
        ("HF", "bond 1 2", 1),
    ],
)
def test_a_coordinate_is_held_at_a_seam_near_a_line_in_a_ring_and_alone(name, fix, value):
    end, *_ = searched(shaken(g2(name), 0.02), f"{fix} = {value}")
    assert abs(measured(end, fix)) == pytest.approx(value, abs=0.01)


def test_fixed_atoms_stay():
    start = shaken(g2("CH3OH"))
    start._fixed = np.repeat([[True], [True], [False], [False], [False], [False]], 3, axis=1)
    np.testing.assert_array_equal(searched(start)[0].coordinates[:2], start.coordinates[:2])


def test_a_shaken_crystal_returns_to_its_lattice():
    atoms = bulk("Cu", cubic=True)
    atoms.calc, perfect = EMT(), atoms.copy()

    def emt(molecule):
        atoms.positions = molecule.coordinates * Bohr
        return atoms.get_potential_energy() / Hartree, atoms.get_forces() * Bohr / Hartree

    start = hfcore.Molecule(atoms.symbols, shaken(atoms, 0.1).coordinates * Bohr, cell=atoms.cell[:])
    end, *_ = searched(start, evaluate=emt, settings=Settings(engine=hfcore.Uniform(None, periodic=True)))
    assert np.ptp(end.coordinates * Bohr - perfect.positions, axis=0).max() < 0.01


@pytest.mark.parametrize("hydrogen", [[1.3, 0, 0.1], [1.585, 0, 1.148]])
def test_the_saddle_between_hcn_and_hnc_is_found_even_if_a_bond_starts_loose(hydrogen):
    end, *_ = searched(hfcore.Molecule(["C", "N", "H"], [[0, 0, 0], [0, 0, 1.148], hydrogen]), saddle=True)
    assert 60 < measured(end, "angle 2 1 3") < 75


def test_a_molecule_that_only_comes_apart_has_no_saddle():
    with pytest.raises(UnfinishedError, match="pulls the molecule apart"):
        searched(hfcore.Molecule(["H", "H"], [[0, 0, 0], [0, 0, 1.2]]), saddle=True)
