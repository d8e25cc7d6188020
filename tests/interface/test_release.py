"""What each release offered and wrote keeps working. record_release.py took the data from them."""

import json
import shutil

import numpy as np
import pytest

import hfcore
import surface
from command_line import succeeds
from conftest import ROOT
from record_release import BATCH, FREQUENCIES, RUNS, SCAN, SEARCH, values

DATA = ROOT / "tests" / "data"


def each(pattern):
    """Every release's files of that name."""
    paths = sorted(DATA.glob(f"release-*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}-{path.stem}")


def released(path):
    return json.loads(path.with_suffix(".json").read_text())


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


@each("names.json")
def test_names_and_signatures(path):
    found = surface.names()
    for name, parameters in released(path).items():
        assert name in found
        if parameters is not None:
            # A new parameter needs a default, and must not move the positional ones.
            positional = [p for p in parameters if p[1] != "keyword_only" and p[1] != "var_keyword"]
            assert found[name][: len(positional)] == positional, name
            assert all(p in found[name] for p in parameters), name
            assert all(p in parameters or p[2] is not None for p in found[name]), name


@each("flags.json")
def test_flags(path):
    found = surface.flags()
    for flag, expected in released(path).items():
        assert set(found[flag].pop("choices")) >= set(expected.pop("choices")), flag
        assert found[flag] == expected, flag


def test_exit_statuses_and_json_keys(tmp_path):
    found = {command: surface.outcome(command, tmp_path) for command in surface.COMMANDS}
    for path in DATA.glob("release-*/commands.json"):
        for command, expected in released(path).items():
            assert found[command]["status"] == expected["status"], command
            assert set(found[command]["keys"]) >= set(expected["keys"]), command


def aligned(orbitals, wanted, energies):
    """LAPACK chooses each orbital's sign, and rounding the combinations within a degenerate level."""
    gaps = np.ones(len(orbitals) - 1) if energies is None else np.diff(energies)
    for level in np.split(np.arange(len(orbitals)), 1 + np.flatnonzero(gaps > 1e-9)):
        left, _, right = np.linalg.svd(wanted[level] @ orbitals[level].T)
        orbitals[level] = left @ right @ orbitals[level]
    return orbitals


@each("*.chk")
def test_a_checkpoint_gives_what_it_gave(path):
    result, expected = hfcore.load(path), released(path)
    if (unrounded := path.with_name("unrounded.json")).exists():  # record_unrounded.py says why
        expected |= released(unrounded).get(path.stem, {})
    assert_holds(result.to_dict(), expected.pop("summary"))
    for kind, functions in values(result).items():
        assert len(functions) == len(expected[kind])
        found, wanted = np.array(functions), np.array(expected[kind])
        if kind != "densities" and len(found):
            found = aligned(found, wanted, result.orbital_energies if kind == "orbitals" else None)
        np.testing.assert_allclose(found, wanted, atol=1e-8)


@each("*.chk")
def test_a_checkpoint_serves_as_a_guess(path):
    (molecule, settings), stored = RUNS[path.stem], released(path)["summary"]
    result = hfcore.solve(molecule, guess=hfcore.load(path), **settings)
    assert result.energy == pytest.approx(stored["energy"], abs=settings["precision"])
    assert result.history[0].energy == pytest.approx(stored["energy"], abs=2 * settings["precision"])


@each("scan.jsonl")
def test_a_batch_resumes(path, tmp_path):
    shutil.copy(path, tmp_path)
    (tmp_path / "scan.xyz").write_text(SCAN)
    process = succeeds(*BATCH, cwd=tmp_path)
    assert "skipping 2" in process.stderr
    for line in path.read_text().splitlines():
        assert f"{json.loads(line)['energy']:.7f}" in process.stdout


@each("displaced.jsonl")
def test_frequencies_resume(path, tmp_path):
    shutil.copy(path, tmp_path)
    (tmp_path / "scan.xyz").write_text(SCAN)
    found, expected = (
        json.loads(succeeds(*FREQUENCIES, cwd=tmp_path).stdout),
        released(path.with_stem("frequencies")),
    )
    assert (tmp_path / path.name).read_text() == path.read_text()
    assert found.keys() >= expected.keys()
    assert found["frequencies"] == pytest.approx(expected["frequencies"], abs=1)


@each("displaced.jsonl")
def test_unfinished_frequencies_resume(path, tmp_path):
    first, *rest = path.read_text().splitlines(keepends=True)
    (tmp_path / path.name).write_text(first)
    (tmp_path / "scan.xyz").write_text(SCAN)
    found = json.loads(succeeds(*FREQUENCIES, cwd=tmp_path).stdout)
    assert len((tmp_path / path.name).read_text().splitlines()) == 1 + len(rest)
    assert found["frequencies"] == pytest.approx(
        released(path.with_stem("frequencies"))["frequencies"], abs=2
    )


@each("steps.jsonl")
def test_a_search_resumes(path, tmp_path):
    shutil.copy(path, tmp_path)
    (tmp_path / "scan.xyz").write_text(SCAN)
    found, expected = json.loads(succeeds(*SEARCH, cwd=tmp_path).stdout), released(path.with_stem("search"))
    assert (tmp_path / path.name).read_text().startswith(path.read_text())
    assert found.keys() >= expected.keys()
    assert found["energy"] == pytest.approx(expected["energy"], abs=1e-3)
