"""Running molecules on a Dask cluster. This module needs `distributed`, so it is imported on demand."""

import logging
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, get_worker
from distributed.comm.addressing import get_address_host_port

from .errors import InputError
from .extension import _core
from .memory import machine_memory
from .threads import available_cores

T = TypeVar("T")

LOOPBACK = "127.0.0.1"
POLL_SECONDS = 1  # between looks for workers that have joined or left

_turn = threading.Lock()  # thread counts belong to the process, so a worker runs one molecule at a time


def split_cores(cores: int, molecules: int, workers: int | None, threads: int | None) -> tuple[int, int]:
    """Workers, and threads for each. Molecules scale better than threads, so workers come first."""
    if (workers or 1) * (threads or 1) > cores:
        warnings.warn(f"only {cores} core(s) are available, and no more will be used", stacklevel=2)
    threads = min(threads, cores) if threads else None
    workers = min(workers or cores, molecules, cores // (threads or 1))
    return workers, threads or min(cores // workers, _core.MAX_THREADS)


@contextmanager
def local_cluster(
    molecules: int, workers: int | None, threads: int | None, share_memory: bool
) -> Iterator[Client]:
    workers, threads = split_cores(available_cores(), molecules, workers, threads)
    # Dask's own list also makes malloc return memory eagerly, which slows the kernels.
    environment = dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), 1
    )
    # A run keeps to its worker's limit by itself. Dask would pause one for memory that it cannot spill.
    passive = {
        f"distributed.worker.memory.{name}": False for name in ("target", "spill", "pause", "terminate")
    }
    with (
        _quiet(),
        dask.config.set({"distributed.nanny.pre-spawn-environ": environment} | passive),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            host=LOOPBACK,
            dashboard_address=None,
            # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            memory_limit=int(machine_memory() / workers) if share_memory else 0,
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
    task: Callable[[Any, Mapping[str, Any]], T],
    molecules: Sequence[Any],
    settings: Mapping[str, Any],
    show_workers: Callable[[int], object] = lambda count: None,
) -> Iterator[tuple[int, T | BaseException]]:
    """Each molecule's index, and what the task returned or raised, as it ends.

    A molecule is handed over only when a worker is idle, and to that one. Dask takes a worker with several
    threads to have room for more, and blames a worker's death on every task in its queue.
    """
    waiting = list(enumerate(molecules))[::-1]
    running: dict[Future[T], tuple[int, str]] = {}
    ended: SimpleQueue[Future[T]] = SimpleQueue()
    while waiting or running:
        with _connection(client), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a guess's orbitals
            tasks, ours = client.processing(), {future.key for future in running}
            busy = {worker for _, worker in running.values()}
            idle = [worker for worker in tasks if worker not in busy and ours.isdisjoint(tasks[worker])]
            idle.sort(key=lambda worker: len(tasks[worker]))
            for worker in idle[: max(0, min(len(waiting), len(tasks) - len(running)))]:
                index, molecule = waiting.pop()
                placing: dict[str, Any] = {"workers": [worker], "allow_other_workers": True, "pure": False}
                future = client.submit(_in_turn, task, molecule, dict(settings), **placing)
                running[future] = index, worker
                future.add_done_callback(ended.put)
        show_workers(len(tasks))
        with suppress(Empty):
            future = ended.get(timeout=POLL_SECONDS)
            with _connection(client):
                outcome = future.exception() or future.result()
            if isinstance(outcome, KilledWorker):
                outcome = MemoryError("every worker that ran it died, perhaps for lack of memory")
            yield running.pop(future)[0], outcome


def _in_turn(task: Callable[[Any, Mapping[str, Any]], T], molecule: Any, settings: dict[str, Any]) -> T:
    available = min(get_worker().state.nthreads, _core.MAX_THREADS)
    with _turn:
        return task(molecule, settings | {"threads": min(settings["threads"] or available, available)})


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
