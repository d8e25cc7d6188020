"""The SCF reaches the ground state, or says why not."""

import pickle
import signal
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hfcore
from command_line import COMMAND
from conftest import BENCHMARK_DATA
from molecules import atom, diatomic


def test_zinc_fills_3d_and_4s():
    # Koga, Kanayama, Watanabe and Thakkar, Int. J. Quantum Chem. 71, 491 (1999)
    assert hfcore.solve(atom("Zn"), precision=1e-2).energy == pytest.approx(-1777.848116, abs=1e-2)


def test_be2_fills_both_sigma_orbitals():
    result = hfcore.solve(diatomic("Be", "Be", 2.45), precision=1e-3)
    bond, on_axis = result.molecule.coordinates[1], np.linspace(-0.5, 1.5, 11)[:, None]
    homo = result.orbitals[-1](on_axis * bond)
    assert abs(homo).max() > 0.05  # a π orbital would vanish on the axis
    np.testing.assert_allclose(homo, -homo[::-1], atol=5e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_hole_of_the_water_cation_is_out_of_plane(water, seed):
    rotation = Rotation.random(None, np.random.default_rng(seed)).as_matrix()
    positions = water.molecule.coordinates @ rotation.T
    result = hfcore.solve(
        hfcore.Molecule(water.molecule.symbols, positions, "bohr", charge=1), precision=1e-2
    )
    normal, *in_plane = result.spin_density(positions[1] + 0.6 * rotation.T)
    assert normal > 10 * max(np.abs(in_plane))
    assert result.spin_density.integrate() == pytest.approx(1)


def test_an_unrestricted_singlet_breaks_symmetry_only_where_that_is_lower(references):
    apart = hfcore.solve(diatomic("H", "H", 5), unrestricted=True)
    assert apart.energy == pytest.approx(-1, abs=1e-4)
    assert apart.s_squared == pytest.approx(1, abs=1e-3)
    bonded = hfcore.solve(diatomic("H", "H", 1.4, unit="bohr"), unrestricted=True)
    assert bonded.energy == pytest.approx(references["h2", "hf"]["energy_hartree"], abs=1e-4)
    assert bonded.s_squared == pytest.approx(0, abs=1e-3)


def test_a_restricted_pair_is_shared_between_distant_atoms():
    result = hfcore.solve(diatomic("H", "H", 15), precision=1e-3)
    assert np.linalg.norm(result.dipole) < 0.05


@pytest.mark.parametrize("molecule", [diatomic("O", "H", 0.97), diatomic("N", "O", 1.15)], ids=["OH", "NO"])
def test_degenerate_frontier_orbitals_converge_with_lda(molecule):
    result = hfcore.solve(molecule, "lda", 1e-3)
    assert result.s_squared == pytest.approx(0.75, abs=0.01)
    # The odd electron is in a π orbital, which vanishes on the axis.
    centre, across = molecule.coordinates[0], np.array([[3, -2, 0], [12, 18, -13]]) / np.sqrt([[13], [637]])
    along = molecule.coordinates[1] / np.linalg.norm(molecule.coordinates[1])
    assert result.spin_density(centre + 0.6 * across).sum() > 5 * abs(
        result.spin_density(centre - 0.6 * along)
    )


@pytest.mark.parametrize(
    ("symbol", "charge", "method"), [("H", -1, "pbe"), ("O", -2, "hf"), ("He", -1, "hf")]
)
def test_an_unbound_electron_is_reported(symbol, charge, method):
    with pytest.raises(hfcore.ConvergenceError, match="not bound") as caught:
        hfcore.solve(atom(symbol, charge=charge), method)
    partial = pickle.loads(pickle.dumps(caught.value)).result
    assert not partial.converged
    assert np.isfinite(partial.energy)
    assert partial.to_dict()["energy"] is None


def test_virtual_orbitals_of_a_bare_nucleus():
    result = hfcore.solve(atom("He"), "bare", 1e-5, virtuals=4)
    np.testing.assert_allclose(result.virtual_energies, -0.5, atol=1e-4)
    assert result.gap == pytest.approx(1.5, abs=1e-4)
    assert abs(result.virtual_orbitals[0].integrate(result.orbitals[0])) < 1e-3


@pytest.mark.parametrize("method", ["lda", "pbe", "pbe0", "b3lyp"])
def test_virtual_orbitals_agree_with_pyscf(method):
    from pyscf import gto

    shells = [[l, [0.012 * 2.2**n, 1.0]] for l, count in ((0, 20), (1, 12)) for n in range(count)]  # noqa: E741
    peer = (
        gto.M(atom="Be", basis={"Be": shells}, verbose=0).RKS(xc={"lda": "lda,vwn"}.get(method, method)).run()
    )
    result = hfcore.solve(atom("Be"), method, 1e-5, virtuals=3)
    np.testing.assert_allclose(result.virtual_energies, peer.mo_energy[2:5], atol=2e-4)


def test_noise_in_a_minority_spins_tail_binds_nothing():
    """B88 makes deep wells where a gradient is large against its density."""
    result = hfcore.solve(atom("Li"), "blyp", virtuals=1)
    assert result.stable
    assert 0 < result.gap < -result.orbital_energies[-1]


def test_only_bound_virtuals_are_returned():
    result = hfcore.solve(atom("He"), "hf", 1e-3, virtuals=2)
    assert result.gap is None
    assert result.virtual_orbitals == ()


def test_ctrl_c_stops_a_run():
    benzene = BENCHMARK_DATA / "molecules" / "benzene.xyz"
    command = [*COMMAND, "run", benzene, "--precision", "1e-6"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        run.stderr.readline()
        run.send_signal(signal.SIGINT)
        output, errors = run.communicate()
    assert (run.returncode, output) == (130, "")
    assert "Traceback" not in errors
