"""Excitations and dynamic polarisabilities, against exact and published values and PySCF."""

import json

import numpy as np
import pytest
from pyscf import gto

import hfcore
from command_line import hfcore_command, refusal, succeeds
from molecules import BOND, atom, diatomic

HYDROGEN = diatomic("H", "H", 0.7414)
# Even-tempered, and complete enough for the lowest states of helium and lithium.
BASIS = gto.etbs([(0, 20, 0.002, 2.2), (1, 12, 0.002, 2.2), (2, 6, 0.01, 2.8)])


def energies(result):
    return np.array([state.energy for state in result.excitations])


def test_the_hydrogen_atom():
    result = hfcore.solve(atom("H"), excitations=4)
    assert all(abs(state.energy - 0.375) < state.error_estimate < 2e-4 for state in result.excitations)
    for form in ("oscillator_strength", "velocity_strength"):
        assert sum(getattr(state, form) for state in result.excitations) == pytest.approx(
            2**13 / 3**9, rel=5e-3
        )


@pytest.mark.parametrize(
    ("tda", "expected"),
    [(False, [0.465354, 0.476968, 0.48066, 0.48066]), (True, [0.46789, 0.47771, 0.4812, 0.4812])],
)
def test_hydrogens_singlets(tda, expected):
    """The values are those of benchmarks/data/response-references.json."""
    assert energies(hfcore.solve(HYDROGEN, excitations=4, tda=tda)) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("symbol", "method", "options"),
    [
        ("He", "hf", {"triplets": True}),
        ("He", "cam-b3lyp", {}),
        ("He", "cam-b3lyp", {"triplets": True, "tda": True}),
        ("Li", "hf", {}),
        ("Li", "pbe0", {"tda": True}),
    ],
)
def test_against_pyscf(symbol, method, options):
    mole = gto.M(atom=symbol, basis={symbol: BASIS}, spin=int(symbol == "Li"), verbose=0)
    scf = mole.HF() if method == "hf" else mole.KS(xc=method.replace("-", ""))
    peer = (
        scf.run().TDA() if options.get("tda") else scf.run().TDHF() if method == "hf" else scf.run().TDDFT()
    )
    peer.singlet = not options.get("triplets")
    found = hfcore.solve(atom(symbol), method, excitations=3, **options)
    assert energies(found) == pytest.approx(peer.run(nstates=5).e[:3], abs=3e-4)
    assert found.excitations[0].spin == (
        "spin-conserving" if symbol == "Li" else "triplet" if options.get("triplets") else "singlet"
    )


def test_a_solvent_follows_with_its_optical_permittivity():
    """A permittivity below water's optical one follows in full, so the static tensor is the limit."""
    slow, fast = (
        hfcore.solve(HYDROGEN, "lda", 1e-3, solvent=own, polarisability=True, polarisability_at=0)
        for own in (78, 1.5)
    )
    np.testing.assert_allclose(fast.dynamic_polarisabilities[0].tensor, fast.polarisability, atol=0.02)
    assert np.trace(slow.dynamic_polarisabilities[0].tensor) < 0.95 * np.trace(slow.polarisability)


def test_states_beyond_the_threshold_are_named_and_left_out():
    with pytest.warns(UserWarning, match="artefacts of the walls.*cam-b3lyp"):
        result = hfcore.solve(atom("Be"), "pbe", 1e-3, excitations=8)
    assert 3 <= len(result.excitations) < 8
    assert energies(result).max() < -result.orbital_energies[-1]
    for state in result.excitations[:3]:
        assert state.oscillator_strength == pytest.approx(state.velocity_strength, rel=0.02)


def test_hydrogens_dynamic_polarisability():
    with (
        pytest.warns(UserWarning, match="near a pole"),
        pytest.warns(UserWarning, match="no polarisability at 0.7"),
    ):
        found = hfcore.solve(HYDROGEN, polarisability_at=[0.232734, "99nm", 0.7]).dynamic_polarisabilities
    expected = 5.624148 * np.eye(3) + (8.192589 - 5.624148) * np.outer(BOND, BOND)
    assert np.abs(found[0].tensor - expected).max() < 3e-3 + found[0].error < 0.02
    assert [own.frequency for own in found] == pytest.approx([0.232734, 45.56335 / 99])


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.74\n")
    run = ["run", "h2.xyz", "--precision=1e-3"]
    assert (
        "singlet" in succeeds(*run, "--excitations=2", "--polarisability-at", "589nm", "--save=h2.chk").stdout
    )
    succeeds("cube", "h2.chk", "particle-1", "--spacing=1")
    succeeds("plot", "h2.chk", "absorption", "dispersion", "hole-2")
    result = hfcore.load("h2.chk")
    ((hole, particle),) = result.transition_orbitals(0)
    assert [hole.integrate(hole), hole.integrate(particle), particle.integrate(particle)] == pytest.approx(
        [1, 0, 1], abs=1e-6
    )
    assert particle([0, 0, 3]) == pytest.approx(-particle([0, 0, -3 + 0.74 / 0.529177]), rel=0.05)
    assert "hole-3" in refusal("cube", "h2.chk", "hole-3")
    assert "from 0 to 30" in refusal(*run, "--excitations=31")
    assert "need a number" in refusal(*run, "--tda")
    assert "589nm" in refusal(*run, "--polarisability-at=red")
    assert "closed shell" in refusal(*run, "--charge=1", "--excitations=1", "--triplets")
    assert "memory" in refusal(*run, "--excitations=30", "--memory=0.1GB").lower()


def test_an_instability_keeps_the_ground_state(tmp_path):
    (path := tmp_path / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 2.5\n")
    process = hfcore_command("run", path, "--precision=1e-3", "--excitations=1", "--triplets", "--json")
    summary = json.loads(process.stdout)
    assert (process.returncode, summary["converged"], "excitations" in summary) == (3, True, False)
    assert "triplet instability" in process.stderr
