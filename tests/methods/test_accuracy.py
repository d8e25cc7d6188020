"""Energies against published values and closed forms. benchmarks/validation/energies.py has more."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hfcore
from hfcore._engines.tensor.exchange import domains, pairs
from hfcore._engines.tensor.scf import start


def turned(entry, seed=0):
    random = np.random.default_rng(seed)
    rotation = Rotation.random(None, random).as_matrix()
    positions = entry["coordinates_bohr"] @ rotation.T + random.uniform(-5, 5, 3)
    return hfcore.Molecule(
        entry["symbols"], positions, "bohr", entry["charge"], entry["multiplicity"]
    ), rotation


def check(result, entry):
    error = abs(result.energy - entry["energy_hartree"]) - entry["uncertainty_hartree"]
    assert error <= result.error_estimate <= result.precision


@pytest.mark.parametrize(
    ("name", "method", "precision"),
    [
        *[("he", "hf", 10.0**-n) for n in range(1, 9)],
        ("h-", "hf", 1e-6),
        ("li+", "hf", 1e-6),
        ("be", "hf", 1e-7),
        ("h2", "hf", 1e-7),
        ("lih", "hf", 1e-6),
        ("ne", "hf", 1e-5),
        ("f-", "hf", 1e-4),
        ("co", "hf", 1e-4),
        ("ar", "hf", 1e-3),
        ("nacl", "hf", 1e-5),  # two domains
        ("oh-heat", "hf", 1e-4),
        ("no-heat", "hf", 1e-4),  # nearly unstable: one step gains under a hundredth of what is left
        ("c", "hf", 1e-4),
        ("h2+", "bare", 1e-6),
        ("be", "lda", 1e-6),
        ("li", "lda", 1e-5),
        ("ch3oh", "lda", 1e-4),
        ("ne", "pbe", 1e-5),
        ("nh2", "pbe", 1e-4),
        # A GGA's orbitals bend sharply between shells: these need denser exponents, then crowded splines.
        *[("be-tight", "pbe", precision) for precision in (1e-4, 1e-6)],
        ("ar-tight", "pbe", 1e-5),
        *[("h2o-tight", "pbe", precision) for precision in (3e-6, 3e-7)],
        ("h2o", "pbe0", 1e-4),
    ],
)
def test_published_values(references, name, method, precision):
    entry = references[name, method]
    molecule, rotation = turned(entry)
    result = hfcore.solve(molecule, method, precision)
    check(result, entry)
    # These are first order in the orbitals' error.
    if "homo_hartree" in entry:
        assert result.orbital_energies[-1] == pytest.approx(entry["homo_hartree"], abs=0.1 * precision**0.5)
    if "dipole_au" in entry:
        np.testing.assert_allclose(result.dipole, rotation @ entry["dipole_au"], atol=precision**0.5)


def test_the_parts_of_heliums_energy():
    # The Hartree-Fock limit's total and orbital energy (benchmarks/data/references.json) fix every part. The
    # virial theorem gives T = −E, and the orbital's own repulsion is J = 2ε − E, which Hartree counts twice.
    energy, level = -2.861679995612239, -0.9179556
    repulsion = 2 * level - energy
    expected = {
        "kinetic": -energy,
        "nuclear_attraction": 2 * energy - repulsion,
        "nuclear_repulsion": 0,
        "hartree": 2 * repulsion,
        "exchange": -repulsion,
        "correction": 0,
    }
    result = hfcore.solve(hfcore.Molecule(["He"], [[0.3, -1, 2]]), precision=1e-8)
    assert result.energy_parts == pytest.approx(expected, abs=1e-4)  # first order in the orbital's error


def test_water(water, references):
    check(water, references["h2o-heat", "hf"])


@pytest.mark.parametrize("method", ["hf", "pbe0"])
def test_separate_domains_give_the_same_energy(references, monkeypatch, method):
    monkeypatch.setattr(domains, "DOMAIN_PROTONS", 7)
    entry = references["n2", method]
    molecule = turned(entry)[0]
    assert len(domains.domains(np.array([7.0, 7.0]), molecule.coordinates)) == 2
    result = hfcore.solve(molecule, method, 1e-4)
    check(result, entry)
    overlaps = [[a.integrate(b) for a in result.orbitals] for b in result.orbitals]
    np.testing.assert_allclose(overlaps, np.eye(7), atol=1e-4)


@pytest.mark.parametrize("angle", [0, np.pi / 4], ids=["along an axis", "between the axes"])
def test_a_radicals_pi_orbital_may_point_anywhere(references, monkeypatch, angle):
    def occupied(guess, _):
        """CH's fourth and fifth orbitals are the π pair. Its axis is the frame's first."""
        pair = guess.orbitals[:, 3:5]
        y, z = (pair @ pair[row] for row in (3, 4))  # their projections of two of carbon's p orbitals
        odd = np.cos(angle) * y + np.sin(angle) * z
        return [np.column_stack([guess.orbitals[:, :3], odd / np.linalg.norm(odd)]), guess.lowest(3)]

    monkeypatch.setattr(start, "_occupied", occupied)
    entry = references["ch-heat", "hf"]
    check(hfcore.solve(turned(entry)[0], stability="off"), entry)


def test_two_distant_waters_are_twice_one(references):
    entry = references["h2o-heat", "hf"]
    one = np.array(entry["coordinates_bohr"])
    pair = hfcore.Molecule(entry["symbols"] * 2, np.concatenate([one, one + np.array([60, 55, 48])]), "bohr")
    assert hfcore.solve(pair, precision=1e-3).energy == pytest.approx(2 * entry["energy_hartree"], abs=1e-3)


@pytest.mark.parametrize(
    ("symbol", "charge", "energy"), [("Ne", 0, -200), ("H", 0, -0.5), ("Li", 0, -10.125), ("Kr", 35, -648)]
)
def test_bare_nuclei(symbol, charge, energy):
    result = hfcore.solve(hfcore.Molecule([symbol], [[0.3, 0, 1]], charge=charge), "bare", 1e-6)
    assert result.energy == pytest.approx(energy, abs=1e-6)


def test_one_electron_has_no_self_interaction():
    result = hfcore.solve(hfcore.Molecule(["He"], [[0, 0, 0]], charge=1), precision=1e-6)
    assert result.energy == pytest.approx(-2, abs=1e-6)
    assert result.s_squared == pytest.approx(0.75)


def energies_by_thread_count(file):
    return [hfcore.solve(file, "pbe0", 1e-2, threads=threads).energy for threads in (1, 2, 16)]


def test_the_thread_count_does_not_change_the_energy_in_double_precision(water_file, monkeypatch):
    monkeypatch.setattr(pairs, "SINGLE", np.inf)
    assert np.ptp(energies_by_thread_count(water_file)) < 1e-10


def test_the_thread_count_changes_the_energy_only_by_the_rounding_of_single_precision(water_file):
    """Threads add the pairs' potentials in the order in which they finish."""
    energies = energies_by_thread_count(water_file)
    assert np.ptp(energies) < pairs.SINGLE * abs(energies[0])


@pytest.mark.parametrize(("move", "precision"), [(1e-6, 1e-4), (0.05, 1e-4), (0.4, 1e-3), (0.1, 1e-1)])
def test_a_guess_from_another_geometry_changes_nothing(references, move, precision):
    entry = references["h2o-heat", "hf"]
    molecule = turned(entry, seed=3)[0]
    elsewhere = turned(entry)[0].coordinates + np.random.default_rng(2).uniform(-move, move, (3, 3))
    guess = hfcore.solve(hfcore.Molecule(molecule.symbols, elsewhere, "bohr"), precision=precision)
    check(hfcore.solve(molecule, precision=precision, guess=guess), entry)


def test_a_hydrogens_well_stays_out_of_a_close_neighbours_core():
    squeezed = hfcore.Molecule(["H", "F"], [[0, 0, 0], [0, 0, 1.188]], "bohr")
    limit = -99.8748122  # release 0.2 at a precision of 1e-7, where its wells are narrow enough
    assert hfcore.solve(squeezed, precision=1e-5).energy == pytest.approx(limit, abs=1e-5)
