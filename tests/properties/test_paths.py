"""`hfcore scan`, `hfcore irc`, and what `hfcore optimize` does beyond a plain minimum."""

import json
import signal
import subprocess
from unittest.mock import patch

import ase.io
import numpy as np
import pytest
from pyscf import gto

import hfcore
from command_line import COMMAND, hfcore_command, refusal, succeeds
from hfcore._support import extras

H3 = "3\n\nH 0 0 0\nH 0.1 0.02 0.88\nH -0.1 0.02 -1.0\n"
HOOH = "4\n\nH 0.9 0 -0.2\nO 0 0 0\nO 0 0 1.45\nH 0 0.9 1.65\n"


def apart(coordinates, a, b):
    return np.linalg.norm(np.subtract(coordinates[a], coordinates[b]))


def test_a_flat_start_is_not_taken_for_a_minimum():
    """Its force is under the threshold at once. PySCF in def2-QZVP has the minimum at 1.924 Å."""
    found = hfcore.optimize(hfcore.Molecule(["Li", "He"], [[0, 0, 0], [0, 0, 3.2]], charge=1))
    assert found.trajectory[0].forces.max() < 4.5e-4
    assert apart(found.molecule.coordinates, 0, 1) * 0.529177 == pytest.approx(1.924, abs=0.03)


def test_a_minimisation_steps_off_a_saddle_and_goes_on_to_the_free_energy():
    line = hfcore.Molecule(["H"] * 3, [[0, 0, 0], [0, 0, 0.8], [0, 0, -0.8]], charge=1)
    found = hfcore.optimize(line, precision=1e-3, frequencies=True)
    sides = [apart(found.molecule.coordinates, n, n - 1) for n in range(3)]
    assert sides == pytest.approx([1.639] * 3, abs=5e-3)  # PySCF in cc-pVQZ
    assert found.vibrations.frequencies.min() > 2000
    assert found.to_dict()["symmetry_number"] == 6


def test_without_sella_bfgs_runs_and_names_the_extra():
    hydrogen = hfcore.Molecule(["H", "H"], [[0, 0, 0], [0, 0, 0.8]])
    with patch.dict(extras._MODULES, optimize=("ase", "no_such_module")):
        with pytest.warns(UserWarning, match=r"pip install 'hfcore\[optimize\]'"):
            found = hfcore.optimize(hydrogen, precision=1e-3)
        with pytest.raises(hfcore.InputError, match=r"hfcore\[optimize\]"):
            hfcore.optimize(hydrogen, transition_state=True)
    assert apart(found.molecule.coordinates, 0, 1) == pytest.approx(1.386, abs=2e-3)


def test_a_killed_search_goes_on_from_its_journal_and_its_checkpoint(tmp_path):
    (tmp_path / "h3.xyz").write_text(H3.replace("0.02 -1.0", "1.0 0.2"))
    command = ["optimize", "h3.xyz", "--charge", "1", "--save", "h3.chk", "--json"]
    with subprocess.Popen([*COMMAND, *command], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("   2 "))
        run.send_signal(signal.SIGKILL)
    before = (tmp_path / "h3.steps.jsonl").read_text().splitlines()
    data = json.loads(succeeds(*command, "--restart", "h3.chk", cwd=tmp_path).stdout)
    records = list(map(json.loads, (tmp_path / "h3.steps.jsonl").read_text().splitlines()))
    assert [record["frame"] for record in records] == list(range(1, len(records) + 1))
    assert len(before) >= 3
    assert hfcore.load(tmp_path / "h3.chk").energy == data["energy"]


def test_a_scan_gives_pyscfs_curve_in_a_table_a_file_and_a_plot(tmp_path):
    (tmp_path / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.74\n")
    command = ["scan", "h2.xyz", "bond 1 2", 0.7, 1.1, 3]
    points = json.loads(succeeds(*command, "--json", cwd=tmp_path).stdout)["points"]
    assert [point["value"] for point in points] == pytest.approx([0.7, 0.9, 1.1])
    for point, atoms in zip(points, ase.io.read(tmp_path / "h2.scan.xyz", ":"), strict=True):
        peer = gto.M(atom=[("H", x) for x in point["coordinates"]], unit="bohr", basis="cc-pvqz", verbose=0)
        assert point["energy"] == pytest.approx(peer.RHF().kernel(), abs=3e-4)
        assert atoms.get_distance(0, 1) == pytest.approx(point["value"], abs=1e-4)
    assert (
        f"{(points[2]['energy'] - points[0]['energy']) * 627.5095:.2f}"
        in succeeds(*command, cwd=tmp_path).stdout
    )
    assert (tmp_path / "h2.scan.png").read_bytes().startswith(b"\x89PNG")


def test_the_path_of_a_proton_between_two_heliums_falls_to_both_sides(tmp_path):
    """The heliums are fixed so far apart that the proton has two places."""
    columns = "Properties=species:S:1:pos:R:3:move_mask:L:1"
    text = f"3\ncharge=1 {columns}\nHe 0 0 -1.3 F\nH 0 0 0.05 T\nHe 0 0 1.3 F\n"
    (tmp_path / "a.xyz").write_text(text)
    data = json.loads(succeeds("irc", "a.xyz", "--json", "--precision", 1e-3, cwd=tmp_path).stdout)
    energies, saddle = [point["energy"] for point in data["path"]], data["saddle"]
    heights = [point["coordinates"][1][2] for point in data["path"]]
    assert heights[saddle] == pytest.approx(0, abs=0.02)
    assert heights[0] == pytest.approx(-heights[-1], abs=0.01)
    assert abs(heights[0]) > 0.8
    assert (np.diff(energies[: saddle + 1]) > -1e-5).all()
    assert (np.diff(energies[saddle:]) < 1e-5).all()
    assert len(ase.io.read(tmp_path / "a.irc.xyz", ":")) == len(energies)


def test_a_scan_that_fails_keeps_its_steps_and_says_how_to_go_on(tmp_path):
    (tmp_path / "h3.xyz").write_text(H3)
    process = hfcore_command(
        "scan", "h3.xyz", "angle 2 1 3", 90, 60, 2, "--charge", 1, "--max-steps", 0, cwd=tmp_path
    )
    assert process.returncode == 3
    assert "at angle 2 1 3 = 90" in process.stderr
    assert "repeat the command" in process.stderr
    assert ase.io.read(tmp_path / "h3.scan.steps.xyz").get_angle(1, 0, 2) == pytest.approx(90, abs=0.01)


@pytest.mark.parametrize(
    ("fix", "cause"),
    [
        (["bond 1 5"], "there is no atom 5"),
        (["bond 0 1"], "there is no atom 0"),
        (["bond 1 1"], "one atom twice"),
        (["angle 1 2"], "is no coordinate"),
        (["bond 1 2 = long"], "must be a number"),
        (["bond 1 2 = nan"], "can be held from"),
        (["bond 1 2 = -1"], "can be held from"),
        (["angle 1 2 3 = 200"], "can be held from"),
        (["bond 1 2", "bond 2 1 = 1"], "fixed twice"),
        (["bond 1 2 = 1", "bond 2 3 = 1", "bond 1 3 = 3"], "no geometry was found"),
    ],
)
def test_a_bad_constraint_is_refused(fix, cause, tmp_path):
    (tmp_path / "a.xyz").write_text(HOOH)
    with pytest.raises(hfcore.InputError, match=cause):
        hfcore.optimize(hfcore.Molecule.read(tmp_path / "a.xyz"), fix=fix, journal=tmp_path / "journal")
    assert [path.name for path in tmp_path.iterdir()] == ["a.xyz"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["optimize", "a.xyz", "--fix", "bond 1 9"], "there is no atom 9"),
        (["optimize", "a.xyz", "--temperature", 300], "--temperature needs --frequencies"),
        (["optimize", "a.xyz", "--journal", "a.xyz"], "a file of their own"),
        (["scan", "a.xyz", "angle 1 2 3", 90, 190, 3], "can be held from"),
        (["scan", "a.xyz", "bond 1 2", 1, 2, 1], "number of points"),
        (["scan", "a.xyz", "bond 1 2", 1, 2, 3, "--fix", "bond 2 1"], "both scanned and fixed"),
        (["irc", "a.xyz", "--step", 0], "the path's step"),
    ],
)
def test_a_bad_search_is_refused_before_any_work(words, cause, tmp_path):
    (tmp_path / "a.xyz").write_text(HOOH)
    assert cause in refusal(*words, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["a.xyz"]
