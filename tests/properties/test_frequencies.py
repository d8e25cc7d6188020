"""Vibrations and thermochemistry."""

import json
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from ase.build import molecule as g2
from ase.units import Bohr
from pyscf import gto
from pyscf.hessian import thermo
from scipy.spatial.transform import Rotation

import hfcore
from command_line import COMMAND, refusal, succeeds
from conftest import BENCHMARK_DATA
from hfcore._model import symmetry
from hfcore._model.masses import masses_of
from hfcore._results.thermochemistry import ideal_gas
from hfcore._results.vibrations import Vibrations
from molecules import BOND, atom

LIH = next(e for e in json.loads((BENCHMARK_DATA / "frequencies.json").read_text()) if e["name"] == "lih")
# Linear, at its saddle point
H3 = "3\ncharge=1\nH 0 0 0\nH 0.2297 0.3446 0.6891\nH -0.2297 -0.3446 -0.6891\n"


def test_lih_has_the_curvature_of_its_published_curve():
    bonds, energies = np.transpose(LIH["curve_bohr_hartree"])
    curve = np.polynomial.Polynomial.fit(bonds, energies, 7)
    mass = 1822.888486 / (1 / 7.0160034 + 1 / 1.0078250)
    found = hfcore.frequencies(hfcore.Molecule(["Li", "H"], [[1, 2, 3], [1, 2, 3] + 3.035 * BOND], "bohr"))
    assert found.frequencies == pytest.approx([219474.63 * np.sqrt(curve.deriv(2)(3.035) / mass)], abs=2)
    assert found.frequency_errors[0] < 2
    assert abs(found.modes[0, 1] @ BOND) == pytest.approx(7.0160034 / np.hypot(7.0160034, 1.007825))


def test_a_displacement_may_cross_the_length_at_which_a_bond_counts_as_short():
    def curve(bond):
        return gto.M(atom=f"H 0 0 0; H 0 0 {bond}", unit="bohr", basis="cc-pvqz", verbose=0).RHF().kernel()

    with pytest.warns(UserWarning, match="not stationary"):
        found = hfcore.frequencies(hfcore.Molecule(["H", "H"], [[0, 0, 0], [0, 0, 1.7]], "bohr"))
    assert found.hessian[2, 2] == pytest.approx((curve(1.71) - 2 * curve(1.7) + curve(1.69)) / 1e-4, abs=5e-4)


def test_an_ions_hessian_and_intensities_follow_from_plain_differences_even_off_a_minimum():
    """Those of the rigid motions are not computed, but inferred."""
    positions = np.array([[1.0, 0.2, 0.3], [2.0, 1.3, 0.9]])
    with pytest.warns(UserWarning, match="not stationary"):
        found = hfcore.frequencies(hfcore.Molecule(["He", "H"], positions, "bohr", 1))
    moves = [np.random.default_rng(0).normal(size=(2, 3)), found.modes[0]]
    slopes = []
    for move in moves:
        moved = (hfcore.Molecule(["He", "H"], positions + s * move, "bohr", 1) for s in (0.005, -0.005))
        up, down = (hfcore.solve(molecule, precision=1e-7, forces=True) for molecule in moved)
        assert found.hessian @ move.ravel() == pytest.approx(
            (down.forces - up.forces).ravel() / 0.01, abs=5e-4
        )
        slopes.append((up.dipole - down.dipole) / 0.01)
    reduced_mass = found.masses @ (found.modes[0] ** 2).sum(axis=1)
    in_debye = np.linalg.norm(slopes[1]) * 2.541746 / Bohr  # per ångström
    assert found.intensities == pytest.approx([42.2561 * in_debye**2 / reduced_mass], rel=2e-3)


@pytest.mark.parametrize(("name", "multiplicity"), [("NH3", 1), ("CO2", 1), ("OH", 2), ("CH3OH", 1)])
def test_the_analysis_of_a_hessian_is_pyscfs(name, multiplicity, water):
    atoms = g2(name)
    molecule = hfcore.Molecule(
        atoms.symbols, Rotation.random(None, 1).apply(atoms.positions), multiplicity=multiplicity
    )
    count, masses = len(atoms), masses_of(molecule)
    springs = np.random.default_rng(0).normal(size=(3 * count, 3 * count)) / 5
    found = Vibrations._of(replace(water, molecule=molecule), springs @ springs.T, None, masses)
    mole = gto.M(
        atom=list(zip(molecule.symbols, molecule.coordinates, strict=True)),
        unit="bohr",
        spin=multiplicity - 1,
    )
    mole.atom_mass_list = lambda isotope_avg=False: masses
    peer = thermo.harmonic_analysis(mole, found.hessian.reshape(count, 3, count, 3).transpose(0, 2, 1, 3))
    assert found.frequencies == pytest.approx(peer["freq_wavenumber"], rel=1e-6)
    model = mole.HF()
    model.e_tot = water.energy
    expected = thermo.thermo(model, peer["freq_au"], 400, 2e5)
    gas = ideal_gas(found, 400, 2e5, expected["sym_number"][0])
    assert found.zero_point_energy == pytest.approx(expected["ZPE"][0], abs=1e-7)
    assert [gas.enthalpy, gas.free_energy] == pytest.approx(
        [expected["H_tot"][0], expected["G_tot"][0]], abs=2e-7
    )


@pytest.mark.parametrize(
    ("name", "number"),
    [("H2O", 2), ("CH4", 12), ("C6H6", 12), ("C2H6", 6), ("HCN", 1), ("BF3", 6), ("NH3", 3), ("CO2", 2)],
)
def test_symmetry_numbers_survive_an_optimisers_noise(name, number):
    atoms = g2(name)
    positions = Rotation.random(None, 2).apply(atoms.positions / Bohr) + np.random.default_rng(0).normal(
        0, 2e-3, (len(atoms), 3)
    )
    assert symmetry.symmetry_number(positions, atoms.numbers) == number
    assert symmetry.is_symmetric(positions, atoms.numbers)
    assert not symmetry.is_symmetric(
        positions + np.random.default_rng(1).normal(0, 0.6, positions.shape), atoms.numbers
    )


def test_an_atom_has_sackur_and_tetrodes_entropy():
    found = hfcore.frequencies(atom("He"), pressure=1e5)
    assert (found.frequencies.size, found.zero_point_energy) == (0, 0)
    assert found.thermochemistry.entropy * 2625499.6 == pytest.approx(126.153, abs=0.01)  # CODATA's key value


def test_optimize_cautions_and_the_check_finds_the_saddle(tmp_path):
    (tmp_path / "h3.xyz").write_text(H3)
    process = succeeds("optimize", "h3.xyz", cwd=tmp_path)
    assert "saddle point; to check, run hfcore frequencies h3.optimized.xyz --method hf" in process.stderr
    command = ["frequencies", "h3.optimized.xyz", "--json", "--precision", "1e-4"]
    process = succeeds(*command, cwd=tmp_path)
    assert "2 frequency(ies) are imaginary" in process.stderr
    data = json.loads(process.stdout)
    assert np.sign(data["frequencies"]).tolist() == [-1, -1, 1, 1]
    assert data["frequencies"][0] == pytest.approx(data["frequencies"][1], abs=10)
    assert data["symmetry_number"] == 2
    assert 0 < min(data["frequency_errors"]) <= max(data["frequency_errors"]) < 10
    text = (tmp_path / "h3.optimized.modes.molden").read_text()
    assert np.loadtxt(text.split("[FREQ]")[1].split("[")[0].split()) == pytest.approx(
        data["frequencies"], abs=1e-3
    )
    assert text.count("vibration") == 4
    assert (tmp_path / "h3.optimized.spectrum.png").read_bytes().startswith(b"\x89PNG")
    report = succeeds(*command[:2], *command[3:], "--workers", 1, "--temperature", 500, cwd=tmp_path)
    assert "displacement" not in report.stderr
    assert "500 K, 101325 Pa" in report.stdout


def test_the_displacements_go_on_after_a_kill(tmp_path):
    (tmp_path / "h3.xyz").write_text("3\ncharge=1\nH 0 0 0\nH 0 0 0.85\nH 0.8 0 0.4\n")
    command = ["frequencies", "h3.xyz", "--json", "--precision", "1e-4"]
    with subprocess.Popen(
        [*COMMAND, *command, "--workers", "1"], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as run:
        next(line for line in run.stderr if "displacement 2 of 6" in line)
        run.send_signal(signal.SIGKILL)
    process = succeeds(*command, cwd=tmp_path)
    assert "displacement 2 of" not in process.stderr
    with pytest.warns(UserWarning, match="not stationary"):
        whole = hfcore.frequencies(hfcore.Molecule.read(tmp_path / "h3.xyz"), precision=1e-4)
    assert json.loads(process.stdout)["frequencies"] == pytest.approx(whole.frequencies, abs=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--temperature 0", "temperature"),
        ("--pressure -1", "pressure"),
        ("--concentration 0", "concentration"),
        ("--concentration 1 --pressure 1e5", "not both"),
        ("--symmetry-number 0", "symmetry number"),
        ("--field 0 0 0.01", "in a field"),
        ("--modes h3.xyz", "different files"),
        ("--journal notes", "will not overwrite"),
        ("--modes notes", "will not overwrite"),
        ("--spectrum a.txt", "must end in"),
    ],
)
def test_bad_options_are_refused_before_any_run(tmp_path, options, cause):
    (tmp_path / "h3.xyz").write_text(H3)
    (tmp_path / "notes").write_text("mine")
    assert cause in refusal("frequencies", "h3.xyz", "--workers", 1, *options.split(), cwd=tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["h3.xyz", "notes"]
