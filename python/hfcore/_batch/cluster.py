"""Running molecules on Dask. This module needs `distributed`, so only `hfcore batch` imports it."""

import logging
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, get_worker
from distributed.comm.addressing import get_address_host_port

from .._core import MAX_THREADS
from .._model.molecule import Molecule
from .._support.errors import InputError
from .jobs import CRASHED, Record, compute, failure

LOOPBACK = "127.0.0.1"
POLL_SECONDS = 1  # between looks for workers that have joined or left

_turn = threading.Lock()  # thread counts belong to the process, so a worker runs one molecule at a time


def split_cores(cores: int, molecules: int, workers: int | None, threads: int | None) -> tuple[int, int]:
    """Workers, and threads for each. Molecules scale better than threads, so workers come first."""
    if (workers or 1) * (threads or 1) > cores:
        warnings.warn(f"only {cores} core(s) are available, and no more will be used", stacklevel=2)
    threads = min(threads, cores) if threads else None
    workers = min(workers or cores, molecules, cores // (threads or 1))
    return workers, threads or min(cores // workers, MAX_THREADS)


@contextmanager
def local_cluster(molecules: int, workers: int | None, threads: int | None) -> Iterator[Client]:
    workers, threads = split_cores(CPU_COUNT, molecules, workers, threads)
    # Dask's own list also makes malloc return memory eagerly, which slows the kernels.
    environment = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), 1)
    with (
        _quiet(),
        dask.config.set({"distributed.nanny.pre-spawn-environ": environment}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            host=LOOPBACK,
            dashboard_address=None,
            # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            memory_limit=0,  # Dask would pause a worker for memory that it cannot spill
            preload=[*dask.config.get("distributed.worker.preload"), __name__],
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def dask_setup(_worker: object) -> None:
    """Dask calls this in each local worker. Ctrl-C is for the main process, which then stops them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def existing_cluster(address: str) -> Iterator[Client]:
    try:
        get_address_host_port(address)  # a Client that is given a malformed address hangs
    except ValueError:
        raise InputError(f"--scheduler needs an address such as tcp://HOST:PORT, not {address!r}") from None
    with _quiet():
        try:
            client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        with client:
            yield client


def run(
    client: Client,
    molecules: Sequence[Molecule],
    settings: Mapping[str, Any],
    show_workers: Callable[[int], object],
) -> Iterator[tuple[int, Record]]:
    """Each molecule's index and record, as it ends.

    Only as many are handed over as there are workers. Dask blames a worker's death on every task in its
    queue, so one molecule that runs out of memory could otherwise take others with it.
    """
    waiting = list(enumerate(molecules))[::-1]
    running: dict[Future[Record], int] = {}
    ended: SimpleQueue[Future[Record]] = SimpleQueue()
    while waiting or running:
        with _connection(client):
            workers = len(client.nthreads())
            while waiting and len(running) < workers:
                index, molecule = waiting.pop()
                future = client.submit(_task, molecule, dict(settings), pure=False)
                running[future] = index
                future.add_done_callback(ended.put)
        show_workers(workers)
        with suppress(Empty):
            future = ended.get(timeout=POLL_SECONDS)
            with _connection(client):
                record = _record(future)
            yield running.pop(future), record


def _task(molecule: Molecule, settings: dict[str, Any]) -> Record:
    available = min(get_worker().state.nthreads, MAX_THREADS)
    with _turn:
        return compute(molecule, settings | {"threads": min(settings["threads"] or available, available)})


def _record(future: "Future[Record]") -> Record:
    error = future.exception()
    if isinstance(error, KilledWorker):
        return failure(CRASHED, "every worker that ran it died, perhaps for lack of memory")
    if error is not None:
        return failure(CRASHED, f"{type(error).__name__}: {error}")
    return future.result()


@contextmanager
def _connection(client: Client) -> Iterator[None]:
    try:
        if client.status != "running":
            raise ConnectionError
        yield
    except (OSError, CancelledError):
        raise InputError("lost the Dask scheduler; the finished molecules are saved, so run again") from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Failures reach the user as records, so Dask's tracebacks would only repeat them."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)
