"""The options that choose a Dask cluster."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._support.errors import InputError


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="use an existing Dask cluster, as tcp://HOST:PORT")


def check_workers(options: argparse.Namespace) -> None:
    if options.workers is not None and options.workers < 1:
        raise InputError(f"--workers must be at least 1, not {options.workers}")


@contextmanager
def connected(options: argparse.Namespace, jobs: int) -> Iterator[Any]:
    from .._support import cluster

    if options.scheduler is None:
        connection = cluster.local_cluster(jobs, options.workers, options.threads, options.memory is None)
    else:
        connection = cluster.existing_cluster(options.scheduler)
    with connection as client:
        yield client
