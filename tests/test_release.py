"""What release 0.1 offered and wrote keeps working. record_release.py took the data from that release."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import hfcore
import surface
from command_line import succeeds
from record_release import BATCH, RUNS, SCAN, values

DATA = Path(__file__).parent / "data" / "release-0.1"


def released(name):
    return json.loads((DATA / f"{name}.json").read_text())


def assert_holds(found, expected):
    """Everything in `expected` is in `found`, which may have more keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)
    else:
        assert found == expected


def test_names_and_signatures():
    found = surface.names()
    for name, parameters in released("names").items():
        assert name in found
        if parameters is not None:
            # A new parameter needs a default, and must not move the positional ones.
            positional = [p for p in parameters if p[1] != "keyword_only" and p[1] != "var_keyword"]
            assert found[name][: len(positional)] == positional, name
            assert all(p in found[name] for p in parameters), name
            assert all(p in parameters or p[2] is not None for p in found[name]), name


def test_flags():
    found = surface.flags()
    for flag, expected in released("flags").items():
        assert set(found[flag].pop("choices")) >= set(expected.pop("choices")), flag
        assert found[flag] == expected, flag


def test_exit_statuses_and_json_keys(tmp_path):
    for command, expected in released("commands").items():
        found = surface.outcome(command, tmp_path)
        assert found["status"] == expected["status"], command
        assert set(found["keys"]) >= set(expected["keys"]), command


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_gives_what_it_gave(name):
    result, expected = hfcore.load(DATA / f"{name}.chk"), released(name)
    expected |= released("unrounded").get(name, {})  # record_unrounded.py says why
    assert_holds(result.to_dict(), expected.pop("summary"))
    for kind, functions in values(result).items():
        assert len(functions) == len(expected[kind])
        for found, wanted in zip(np.array(functions), expected[kind], strict=True):
            sign = 1 if kind == "densities" else np.sign(found @ wanted)  # LAPACK chooses an orbital's
            np.testing.assert_allclose(sign * found, wanted, atol=1e-8)


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_serves_as_a_guess(name):
    (molecule, settings), stored = RUNS[name], released(name)["summary"]
    result = hfcore.solve(molecule, guess=hfcore.load(DATA / f"{name}.chk"), **settings)
    assert result.energy == pytest.approx(stored["energy"], abs=settings["precision"])
    assert result.history[0].energy == pytest.approx(stored["energy"], abs=2 * settings["precision"])


def test_a_batch_resumes(tmp_path):
    shutil.copy(DATA / "scan.jsonl", tmp_path)
    (tmp_path / "scan.xyz").write_text(SCAN)
    process = succeeds(*BATCH, cwd=tmp_path)
    assert "skipping 2" in process.stderr
    for line in (DATA / "scan.jsonl").read_text().splitlines():
        assert f"{json.loads(line)['energy']:.7f}" in process.stdout
