"""Separate fragments end with the right charges and spins."""

import pytest
from ase import Atoms
from ase.units import Bohr, Hartree

import hfcore
from hfcore._model.fragments import fragments
from hfcore._model.nuclei import Nuclei
from hfcore.ase import HFCore
from molecules import diatomic

# Unrestricted Hartree-Fock, from PySCF in large even-tempered bases
LITHIUM, FLUORINE, HELIUM, NEON_CATION = -7.43275, -99.41630, -2.86168, -127.82473
NEUTRAL = pytest.approx(LITHIUM + FLUORINE, abs=1e-3)


def test_a_salt_parts_into_atoms():
    result = hfcore.solve(diatomic("Li", "F", 10 * Bohr), precision=1e-3, unrestricted=True)
    assert (result.energy, result.stable) == (NEUTRAL, True)


def test_the_next_point_of_a_curve_leaves_the_ions_that_a_restricted_run_warns_of():
    with pytest.warns(UserWarning, match="transfer between the separate fragments"):
        hfcore.solve(diatomic("Li", "F", 10 * Bohr), precision=1e-2)
    ions = hfcore.solve(diatomic("Li", "F", 6 * Bohr), precision=1e-2, unrestricted=True)
    assert ions.s_squared < 0.05
    assert (
        hfcore.solve(diatomic("Li", "F", 8 * Bohr), precision=1e-3, unrestricted=True, guess=ions).energy
        == NEUTRAL
    )


def test_the_charge_goes_to_the_atom_that_is_easier_to_ionise():
    result = hfcore.solve(diatomic("He", "Ne", 12 * Bohr, charge=1), precision=1e-3)
    assert result.energy == pytest.approx(HELIUM + NEON_CATION, abs=1e-3)


def test_a_functionals_fractional_charges_are_found_where_no_orbitals_overlap():
    near, far = (hfcore.solve(diatomic("He", "Ne", r * Bohr, charge=1), "wb97x-v", 1e-3) for r in (11, 20))
    assert far.energy == pytest.approx(near.energy, abs=1e-3)  # whole charges lie 0.017 higher


@pytest.mark.parametrize("sign", [1, -1])
def test_opposed_moments_hold(sign):
    atoms = Atoms("LiF", [[0, 0, 0], [0, 0, 10 * Bohr]], magmoms=[sign, -sign])
    atoms.calc = HFCore(precision=1e-3, stability="off")
    assert atoms.get_potential_energy() / Hartree == NEUTRAL
    assert sign * atoms.calc.result.spin_density([0, 0, 3]) > 1e-3


def test_a_chain_is_one_fragment_in_any_order():
    places = [[0, 0, z] for z in (0, 4.5, 9, 3, 1.5, 10.1)]
    nuclei = Nuclei.of(hfcore.Molecule(["C"] * 6, places), None, False)
    assert fragments(nuclei).tolist() == [0, 0, 1, 0, 0, 1]
