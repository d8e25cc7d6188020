"""Electrons that are barely held: in anions, and in fields."""

import pytest

import hfcore
from molecules import BOND, atom, diatomic

FLUORIDE_PBE, FLUORIDE_B3LYP = -99.81108, -99.90616  # from PySCF in aug-pc-4


def test_the_remedies_for_an_unbound_electron_are_named():
    with pytest.raises(hfcore.ConvergenceError, match=r"not bound.*--confine.*range-separated"):
        hfcore.solve(atom("F", charge=-1), "pbe", 1e-3)


def test_a_level_that_only_the_barrier_holds_is_not_bound():
    with pytest.raises(hfcore.ConvergenceError, match=r"not bound.*\+0\.00"):
        hfcore.solve(atom("Cl", charge=-1), "pbe", 1e-3)


def test_a_barely_bound_level_converges():
    result = hfcore.solve(atom("F", charge=-1), "b3lyp")
    assert -0.003 < result.orbital_energies[-1] < 0
    assert result.energy == pytest.approx(FLUORIDE_B3LYP, abs=1e-4)


def test_a_confined_anion_has_the_energy_of_a_diffuse_basis(tmp_path):
    with pytest.warns(UserWarning, match="only the confinement holds"):
        result = hfcore.solve(atom("F", charge=-1), "pbe", confine=True, save=tmp_path / "f.chk")
    summary = hfcore.load(tmp_path / "f.chk").to_dict()
    assert abs(result.energy - FLUORIDE_PBE) < result.error_estimate < 1e-3
    assert (
        summary["error_estimate"]
        > summary["confinement"]["error"]
        > summary["energy_parts"]["confinement"]
        > 0
    )


@pytest.mark.filterwarnings("ignore:only the confinement")
def test_the_forces_of_a_confined_anion_are_its_energys_slope():
    """This dianion leans so hard on the confinement that the term's own force matters."""

    def solved(distance, **settings):
        molecule = diatomic("H", "H", distance * 0.52917721, charge=-2)
        return hfcore.solve(molecule, "lda", 1e-6, confine=True, stability="off", **settings)

    slope = (solved(5.1).energy - solved(4.9).energy) / 0.2
    assert solved(5, force_precision=3e-5).forces[0] == pytest.approx(slope * BOND, abs=4e-5)


@pytest.mark.filterwarnings("ignore:only the confinement")
def test_a_weak_field_is_not_blamed_for_an_unbound_electron():
    hydride, field = atom("H", charge=-1), 1e-3 * BOND
    with pytest.raises(hfcore.ConvergenceError, match="not bound"):
        hfcore.solve(hydride, "lda", field=field)
    assert hfcore.solve(hydride, "lda", field=field, confine=True).dipole @ BOND > 0.03


def test_the_uniform_engine_refuses_the_confinement():
    with pytest.raises(hfcore.InputError, match="no --confine"):
        hfcore.solve(atom("H", charge=-1), confine=True, engine=hfcore.Uniform(0.5, 10))


@pytest.mark.parametrize(
    ("symbol", "method", "field", "precision"),
    [
        ("Li", "hf", 0.02, 1e-3),
        ("Li", "hf", 0.02, 3e-3),
        ("H", "lda", 0.05, 1e-3),
        ("H", "hf", 0.05, 1e-5),
        ("H", "bare", 0.05, 1e-5),
    ],
)
def test_a_field_that_ionises_gives_no_energy(symbol, method, field, precision):
    with pytest.raises(hfcore.ConvergenceError, match="the field ionises"):
        hfcore.solve(atom(symbol), method, precision, field=field * 0.999 * BOND)


@pytest.mark.parametrize(
    ("field", "precision", "energy"), [(0.04, 1e-5, -0.5037716), (0.05, 2e-4, -0.5061054)]
)
def test_the_width_of_a_stark_level_is_in_the_estimate(field, precision, energy):
    # Damburg and Kolosov, J. Phys. B 9, 3149 (1976)
    result = hfcore.solve(atom("H"), precision=precision, field=[0, field, 0])
    assert abs(result.energy - energy) < result.error_estimate < precision
