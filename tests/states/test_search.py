"""The search for the state gives an energy first, and its cost is bounded."""

import json
import logging
import pickle
import signal
import subprocess

import numpy as np
import pytest

import hfcore
from command_line import COMMAND
from hfcore._response.stability import budget
from hfcore._scf.minimiser import Minimiser
from molecules import atom, diatomic

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DICARBON = diatomic("C", "C", 1.243, multiplicity=1)


class Interrupter(logging.Handler):
    def emit(self, record):
        if record.getMessage().startswith("other start"):
            raise KeyboardInterrupt


def test_an_interrupted_search_keeps_the_scfs_result(tmp_path, caplog, monkeypatch):
    plain = hfcore.solve(DICARBON, precision=1e-3, forces=True, stability="off")
    monkeypatch.setattr(logging.getLogger("hfcore"), "handlers", [Interrupter()])
    with caplog.at_level(logging.INFO, "hfcore"), pytest.raises(KeyboardInterrupt) as caught:
        hfcore.solve(DICARBON, precision=1e-3, forces=True, save=tmp_path / "c2.chk")
    for result in (pickle.loads(pickle.dumps(caught.value)).result, hfcore.load(tmp_path / "c2.chk")):
        assert (result.converged, result.stable) == (True, None)
        assert result.energy == pytest.approx(plain.energy, abs=1e-6)
        assert result.error_estimate == pytest.approx(plain.error_estimate, rel=0.01)
        np.testing.assert_allclose(result.forces, plain.forces, atol=1e-5)
        assert "provisional" in result.notices[0]


def test_the_provisional_result_outlasts_a_move_to_a_lower_state():
    stretched = diatomic("H", "H", 2.0)
    plain = hfcore.solve(stretched, stability="off")

    def interrupt(step):
        if step.energy < plain.energy - 0.01:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        hfcore.solve(stretched, unrestricted=True, progress=interrupt)
    assert caught.value.result.energy == pytest.approx(plain.energy, abs=1e-4)


def test_ctrl_c_in_a_search_prints_the_provisional_energy(tmp_path):
    (tmp_path / "cuf2.xyz").write_text("3\n\nCu 0 0 0\nF 0 0 1.713\nF 0 0 -1.713\n")
    command = [*COMMAND, "run", tmp_path / "cuf2.xyz", "--method", "lda", "--precision", "1e-2", "--json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        announced = next(line for line in run.stderr if "provisional energy" in line)
        run.send_signal(signal.SIGINT)
        output, errors = run.communicate()
    found = json.loads(output)
    assert (run.returncode, found["stable"]) == (130, None)
    assert f"{found['energy']:.6f}" in announced
    assert "this energy is provisional" in errors


def test_a_search_that_reaches_its_budget_says_so(monkeypatch):
    monkeypatch.setattr(budget, "STEPS", 0)
    assert any("untried" in notice for notice in hfcore.solve(DICARBON, precision=1e-3).notices)


@pytest.mark.parametrize(("symbol", "multiplicity"), [("Mn", 6), ("Eu", 8)])
def test_a_half_filled_shell_needs_no_search(symbol, multiplicity, caplog):
    with caplog.at_level(logging.INFO, "hfcore"):
        result = hfcore.solve(atom(symbol, multiplicity=multiplicity), precision=1e-2)
    assert result.stable
    assert not [message for message in caplog.messages if "other start" in message]
    # Only the half-filled shell over a closed s shell is spherical.
    densities = result.spin_density(0.7 * np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0])
    np.testing.assert_allclose(densities, densities.mean(), rtol=0.01)


def test_manganese_starts_with_its_d_shell_half_filled():
    # Koga, Kanayama, Watanabe and Thakkar, Int. J. Quantum Chem. 71, 491 (1999)
    result = hfcore.solve(atom("Mn", multiplicity=6), "rohf", 1e-2, stability="off")
    assert result.energy == pytest.approx(-1149.866252, abs=1e-2)


def test_steps_away_from_a_saddle_point_stay_within_the_trusted_length():
    minimiser, x, lengths = Minimiser(4), np.array([[1.0, 1e-3]]), []
    for _ in range(12):
        step = [x * [0.5, -0.05]]
        minimiser.step(
            step, lambda r, _: float(np.vdot(r[0], r[0])), trusted=lambda s: min(1, 2 / np.linalg.norm(s))
        )
        x = x - step[0]
        lengths.append(np.linalg.norm(step))
    assert max(lengths) == pytest.approx(2)
