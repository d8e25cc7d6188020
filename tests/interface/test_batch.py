"""Every scheduler and worker here is started by its test, on loopback."""

import fcntl
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from command_line import COMMAND, PATIENCE, hfcore_command, refusal, succeeds
from hfcore._support.cluster import split_cores

FRAMES = "2\nshort\nH 0 0 0\nH 0 0 1.4\n2\nlong\nH 0 0 0\nH 0 0 2.0\n"
HELIUM = "1\n\nHe 0 0 0\n"
SETTINGS = ["--output", "out.jsonl", "--unit", "bohr", "--precision", "1e-3"]

# Every Python process of a test notes the addresses that it uses, and may use none but loopback.
WATCH = """
import os, sys

def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        with open(os.path.join(os.path.dirname(__file__), "addresses"), "a") as log:
            print(arguments[1][0] or "any", file=log)
        if arguments[1][0] != "127.0.0.1":
            raise PermissionError(arguments[1])

sys.addaudithook(watch)
"""


@pytest.fixture(autouse=True)
def loopback_only(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(WATCH)
    (tmp_path / "site" / "addresses").touch()
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path / "site"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    yield
    assert set((tmp_path / "site" / "addresses").read_text().split()) <= {"127.0.0.1"}


def records(tmp_path):
    return [json.loads(line) for line in (tmp_path / "out.jsonl").read_text().splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def started(*command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def dask(program, *arguments):
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return started(sys.executable, "-m", "dask", program, *local, *arguments, stderr=subprocess.DEVNULL)


@contextmanager
def scheduler(tmp_path):
    file = tmp_path / "scheduler.json"
    with dask("scheduler", "--port", "0", "--scheduler-file", file):
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"]


def test_a_local_batch_and_its_reruns(tmp_path, references):
    (tmp_path / "set" / "deep").mkdir(parents=True)
    (tmp_path / "set" / "scan.xyz").write_text("1\n\nXx 0 0 0\n" + FRAMES)
    (tmp_path / "set" / "deep" / "he.xyz").write_text(HELIUM)
    (tmp_path / "set" / "notes.txt").write_text("no molecule")

    first = hfcore_command("batch", "set", "set/scan.xyz", *SETTINGS)
    assert first.returncode == 2
    assert "3/3" in first.stderr
    assert "127.0.0.1" in (tmp_path / "site" / "addresses").read_text()
    found = {record["name"]: record for record in records(tmp_path)}
    assert len(found) == len(records(tmp_path)) == 4
    assert found["set/scan.xyz, frame 1"]["converged"] is False
    assert found["set/scan.xyz, frame 1"]["error"] == "line 3: atom 1: unknown element 'Xx'"
    names = {"he": "set/deep/he.xyz", "h2": "set/scan.xyz, frame 2", "h2-r2": "set/scan.xyz, frame 3"}
    exact = {name: references[name, "hf"]["energy_hartree"] for name in names}
    assert {key: found[name]["energy"] for key, name in names.items()} == pytest.approx(exact, abs=1e-3)
    (row,) = [line.split() for line in first.stdout.splitlines() if line.endswith("frame 3")]
    assert float(row[2]) == pytest.approx((exact["h2-r2"] - exact["h2"]) * 627.5, abs=2e-3 * 627.5)
    assert "3 of 4 converged; on average largest rank" in first.stdout

    whole = (tmp_path / "out.jsonl").read_text()
    again = hfcore_command("batch", tmp_path / "set", *SETTINGS, "--method", "HF", "--threads", 1)
    assert (again.returncode, (tmp_path / "out.jsonl").read_text()) == (2, whole)
    assert "skipping 3" in again.stderr

    (tmp_path / "out.jsonl").write_text(whole[:-40])  # as a kill in the middle of a write leaves it
    assert "1/1" in hfcore_command("batch", "set", *SETTINGS).stderr
    assert sorted(record["name"] for record in records(tmp_path)) == sorted(found)

    stopped = hfcore_command("batch", "set/deep", *SETTINGS, "--method", "lda", "--max-iterations", 1)
    last = records(tmp_path)[4]
    assert stopped.returncode == 3
    assert (last["converged"], last["energy"], last["method"]) == (False, None, "lda")
    assert "did not converge" in last["error"]


def test_a_killed_worker_loses_nothing(tmp_path, references):
    (tmp_path / "in.xyz").write_text(FRAMES + HELIUM)
    # The victim stalls in its first molecule, so the kill is sure to find work to destroy.
    (tmp_path / "victim.py").write_text(
        "import pathlib, time, hfcore._batch.jobs as jobs\n"
        f"jobs.solve = lambda *_, **__: (pathlib.Path('busy').touch(), time.sleep({PATIENCE}))\n"
    )
    with scheduler(tmp_path) as address, ExitStack() as stack:
        worker = ["worker", address, "--no-nanny", "--nthreads", "1"]
        victim = stack.enter_context(dask(*worker, "--preload", "victim.py"))
        batch = stack.enter_context(
            started(*COMMAND, "batch", "in.xyz", "--scheduler", address, *SETTINGS, stdout=subprocess.PIPE)
        )
        wait_for((tmp_path / "busy").exists)
        stack.enter_context(dask(*worker))
        wait_for(lambda: (tmp_path / "out.jsonl").read_text().count("\n") == 2)  # each is written as it ends
        victim.kill()
        assert "3 of 3 converged" in batch.communicate(timeout=PATIENCE)[0]
        assert batch.returncode == 0
    energies = {record["frame"]: record["energy"] for record in records(tmp_path)}
    exact = {n: references[name, "hf"]["energy_hartree"] for n, name in enumerate(("h2", "h2-r2", "he"), 1)}
    assert energies == pytest.approx(exact, abs=1e-3)
    assert len(records(tmp_path)) == 3


def test_a_molecule_that_kills_its_workers_fails_alone(tmp_path, monkeypatch):
    (tmp_path / "in.xyz").write_text(HELIUM + FRAMES)
    (tmp_path / "fatal.py").write_text(
        "import os, hfcore, hfcore._batch.jobs as jobs\n"
        "jobs.solve = lambda m, **s: os.kill(os.getpid(), 9) if m.formula == 'He' else hfcore.solve(m, **s)\n"
    )
    with monkeypatch.context() as patch:
        patch.setenv("DASK_DISTRIBUTED__WORKER__PRELOAD", "['fatal.py']")
        patch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
        process = hfcore_command("batch", "in.xyz", *SETTINGS, "--workers", 1)
    assert process.returncode == 3
    assert "Traceback" not in process.stderr
    assert [record.get("failure") for record in records(tmp_path)] == ["crashed", None, None]
    assert "skipping 2" in succeeds("batch", "in.xyz", *SETTINGS).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.xyz -o out.jsonl", "cannot read missing.xyz"),
        ("site -o out.jsonl", "holds no XYZ"),
        ("in.xyz -o in.xyz", "one of the inputs"),
        ("in.xyz -o theirs.jsonl", "will not overwrite"),
        ("in.xyz -o missing/out.jsonl", "cannot write"),
        ("in.xyz -o out.jsonl --precision 5", "the precision must be"),
        ("in.xyz -o out.jsonl --method ccsd", "unknown method"),
        ("in.xyz -o out.jsonl --workers 0", "--workers must be"),
    ],
)
def test_bad_input_stops_it_before_it_starts(tmp_path, arguments, cause):
    (tmp_path / "in.xyz").write_text(HELIUM)
    (tmp_path / "theirs.jsonl").write_text('{"a": 1}\n')
    assert cause in refusal("batch", *arguments.split())
    assert not (tmp_path / "out.jsonl").exists()
    assert ((tmp_path / "in.xyz").read_text(), (tmp_path / "theirs.jsonl").read_text()) == (
        HELIUM,
        '{"a": 1}\n',
    )


def test_two_batches_cannot_share_a_file(tmp_path):
    (tmp_path / "in.xyz").write_text(HELIUM)
    with open(tmp_path / "out.jsonl", "w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "another batch is writing" in refusal("batch", "in.xyz", *SETTINGS)


def test_a_bad_scheduler_gets_one_line(tmp_path, monkeypatch):
    (tmp_path / "in.xyz").write_text(HELIUM)
    assert "needs an address" in refusal("batch", "in.xyz", *SETTINGS, "--scheduler", "tcp://127.0.0.1:x")
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "0.5s")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "cannot reach a Dask scheduler" in refusal(
            "batch", "in.xyz", *SETTINGS, "--scheduler", address
        )


@pytest.mark.parametrize(
    ("molecules", "workers", "threads", "expected"),
    [
        (100, None, None, (16, 1)),
        (3, None, None, (3, 5)),
        (100, 4, None, (4, 4)),
        (100, None, 5, (3, 5)),
        (1, 4, 2, (1, 2)),
    ],
)
def test_sixteen_cores_are_split(molecules, workers, threads, expected):
    assert split_cores(16, molecules, workers, threads) == expected


@pytest.mark.parametrize(
    ("workers", "threads", "expected"), [(8, None, (4, 1)), (4, 2, (2, 2)), (None, 9, (1, 4))]
)
def test_four_cores_are_never_oversubscribed(workers, threads, expected):
    with pytest.warns(UserWarning, match="only 4 core"):
        assert split_cores(4, 100, workers, threads) == expected


def test_a_training_set(tmp_path):
    from ase.io import read
    from ase.units import Bohr, Hartree

    (tmp_path / 'a "b"=1.xyz').write_text(FRAMES)
    for solvent in ("water", "water", "hexane"):  # the second finds its results in the file
        succeeds("batch", 'a "b"=1.xyz', *SETTINGS, "--workers", 1, "--solvent", solvent, "--xyz", "set.xyz")
    kept = records(tmp_path)
    assert [record["solvent"]["name"] for record in kept] == ["water"] * 2 + ["n-hexane"] * 2
    for atoms, record in zip(read("set.xyz", ":"), sorted(kept[2:], key=lambda r: r["frame"]), strict=True):
        assert atoms.get_chemical_symbols() == record["symbols"]
        assert atoms.positions.ravel() / Bohr == pytest.approx(sum(record["coordinates"], []))  # noqa: RUF017
        assert atoms.get_potential_energy() / Hartree == pytest.approx(record["energy"])
        assert atoms.get_forces()[1] * Bohr / Hartree == pytest.approx(record["forces"][1], abs=1e-8)
        assert atoms.get_dipole_moment() / Bohr == pytest.approx(record["dipole"], abs=1e-8)
        assert atoms.info["error_estimate"] / Hartree == pytest.approx(record["error_estimate"])
        assert atoms.info["force_error"] * Bohr / Hartree == pytest.approx(record["force_error"])
        assert atoms.info["name"].endswith(f"frame_{record['frame']}")
    assert "one of the inputs" in refusal("batch", "set.xyz", *SETTINGS, "--xyz", "set.xyz")
