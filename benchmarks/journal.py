"""Runs each calculation of speed.py once, and remembers it in a file of JSON lines."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

HERE = Path(__file__).parent


def dgemm_rate(threads: int) -> float:
    """GFlop/s: the best of a few large products."""
    a, seconds = np.ones((2000, 2000)), []
    with threadpool_limits(threads):
        for _ in range(4):
            started = time.perf_counter()
            a @ a
            seconds.append(time.perf_counter() - started)
    return 2 * len(a) ** 3 / min(seconds) / 1e9


class Journal:
    """With `idle` it starts nothing, and what it does not have counts as not run."""

    def __init__(self, path: Path, threads: int) -> None:
        self.threads, self.idle, self._path = threads, False, path
        lines = path.read_text().splitlines() if path.exists() else []
        self._records = {record["job"]: record for record in map(json.loads, lines)}

    def hfcore(self, name: str, method: str, precision: float, *flags: str, threads: int = 0) -> dict:
        return self._run("hfcore", name, method, f"{precision:.3g}", str(threads or self.threads), *flags)

    def pyscf(self, name: str, method: str, basis: str = "pc-4") -> dict:
        return self._run("pyscf", name, method, basis, str(self.threads))

    def _run(self, program: str, name: str, method: str, setting: str, threads: str, *flags: str) -> dict:
        job = " ".join((program, name, method, setting, threads, *flags))
        if job not in self._records and not self.idle:
            print(job, end=": ", file=sys.stderr, flush=True)
            arguments = [program, HERE / "molecules" / f"{name}.xyz", method, setting, threads, *flags]
            environment = os.environ | {"OMP_NUM_THREADS": threads}
            if "--passive" in flags:  # idle threads sleep, so that CPU time counts work alone
                environment["OMP_WAIT_POLICY"] = "passive"
            rate, started = dgemm_rate(self.threads), time.perf_counter()
            command = [sys.executable, HERE / "job.py", *arguments]
            output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
            seconds = time.perf_counter() - started
            self._records[job] = {"job": job, "process_seconds": seconds, "dgemm": rate} | json.loads(output)
            with self._path.open("a") as stream:
                print(json.dumps(self._records[job]), file=stream)
            print(f"{seconds:.1f} s", file=sys.stderr)
        return self._records.get(job, {"failure": "not run"})
