"""Runs each calculation of speed.py once, and remembers it in a file of JSON lines."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

JOB = Path(__file__).with_name("job.py")
STOPPED = "stopped"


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
        # With --passive, idle threads sleep, so that CPU time counts work alone.
        environment = {"OMP_WAIT_POLICY": "passive"} if "--passive" in flags else {}
        job = ["hfcore", name, method, f"{precision:.3g}", str(threads or self.threads), *flags]
        return self._run(job, environment, None)

    def pyscf(self, name: str, method: str, basis: str = "pc-4", timeout: float | None = None) -> dict:
        # PySCF has OpenMP loops of its own, and is faster when NumPy's BLAS does not compete with them.
        return self._run(
            ["pyscf", name, method, basis, str(self.threads)], {"OPENBLAS_NUM_THREADS": "1"}, timeout
        )

    def _run(self, job: list[str], environment: dict[str, str], timeout: float | None) -> dict:
        key = " ".join(job)
        if key not in self._records and not self.idle:
            print(key, end=": ", file=sys.stderr, flush=True)
            environment = os.environ | {"OMP_NUM_THREADS": job[4]} | environment
            record = {"job": key, "dgemm": dgemm_rate(self.threads)}
            started = time.perf_counter()
            try:
                output = subprocess.check_output(
                    [sys.executable, JOB, *job], env=environment, timeout=timeout
                )
            except subprocess.TimeoutExpired:
                output = json.dumps({"failure": STOPPED}).encode()
            record |= {"process_seconds": time.perf_counter() - started} | json.loads(output)
            with self._path.open("a") as stream:
                print(json.dumps(record), file=stream)
            print(f"{record['process_seconds']:.1f} s", file=sys.stderr)
            self._records[key] = record
        return self._records.get(key, {"failure": "not run"})
