"""Compute many molecules on a Dask cluster."""

import argparse
import os
import sys
from collections.abc import Generator
from contextlib import closing

from .._batch import jobs as batch
from .._batch.summary import summary
from .._batch.training import training_frames
from .._formats import frames, smiles_entry
from .._formats.journal import open_journal
from .._model.ecp import GTH
from .._model.molecule import Molecule
from .._model.settings import Settings
from .._support.errors import InputError
from .._support.extras import require
from .._support.paths import as_path
from .console import BAD_INPUT, NOT_CONVERGED, printable, say
from .files import require_different
from .options import (
    add_molecule_options,
    add_property_options,
    add_solver_options,
    given_settings,
)
from .workers import add_worker_options, check_workers, connected


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="files of one or many molecules, or folders")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="F",
        help="gets a JSON line per molecule; what it has is skipped",
    )
    parser.add_argument(
        "--xyz",
        "--extxyz",
        metavar="F",
        help="also write a training set, as extended XYZ; it asks for forces",
    )
    add_worker_options(parser)
    add_molecule_options(parser)
    add_solver_options(parser)
    add_property_options(parser)


def execute(options: argparse.Namespace) -> int:
    require("batch", "hfcore batch")
    settings = _checked_settings(options)
    files, output = [] if options.smiles else batch.find_files(options.files), as_path(options.output)
    training = None if options.xyz is None else as_path(options.xyz)
    for path in filter(None, (output, training)):
        if os.path.realpath(path) in map(os.path.realpath, files):
            raise InputError(f"will not write to {path}: it is one of the inputs")
    if training:
        require("ase", "a training set")
        require_different([output, training], "--output and --xyz must be different files")
        frames.check_destination(training)

    with open_journal(output) as journal:
        overrides = options.unit, options.charge, options.multiplicity
        jobs = [job for file in files for job in batch.read_jobs(file, settings, *overrides)]
        if options.smiles:
            jobs = [
                batch.job_of(smiles_entry(own), own, settings, *overrides)
                for own in dict.fromkeys(options.files)
            ]
        records: dict[int, batch.Record] = {}

        def keep(index: int, outcome: batch.Record) -> None:
            label = jobs[index].label
            records[index] = label | outcome | label | {"key": jobs[index].key(settings)}
            journal.add(records[index])

        pending = {}
        for index, job in enumerate(jobs):
            for doubt in job.label.get("warnings", ()):
                say("warning", f"{job.label['name']}: {doubt}")
            if job.molecule is None:
                say("error", f"{job.label['name']}: {job.error}")
                keep(index, batch.failure(batch.BAD_INPUT, job.error))
            elif earlier := journal.finished(job.key(settings)):
                keep(index, earlier)
            else:
                pending[index] = job.molecule
        if skipped := sum(record["converged"] for record in records.values()):
            say("note", f"skipping {skipped} molecule(s) that {output} has already")
        if pending:
            with closing(_computed(pending, settings, options)) as outcomes:
                for index, outcome in outcomes:
                    keep(index, outcome)
                    for notice in outcome.get("notices", ()):
                        say("warning", f"{jobs[index].label['name']}: {notice}")

    ordered = [records[index] for index in sorted(records)]
    print(*map(printable, summary(ordered)), sep="\n")
    if training:
        frames.write(training, training_frames(ordered))
    failures = {record.get("failure") for record in records.values()} - {None}
    return BAD_INPUT if batch.BAD_INPUT in failures else NOT_CONVERGED if failures else 0


def _checked_settings(options: argparse.Namespace) -> Settings:
    """A bad setting is refused once, here, and not by a worker for every molecule."""
    check_workers(options)
    if options.ecp in GTH:
        raise InputError("GTH pseudopotentials need the uniform engine, which hfcore batch does not run")
    return Settings.checked(**given_settings(options) | {"forces": options.forces or options.xyz is not None})


def _computed(
    molecules: dict[int, Molecule], settings: Settings, options: argparse.Namespace
) -> Generator[tuple[int, batch.Record], None, None]:
    from tqdm import tqdm

    from .._support import cluster

    indices = list(molecules)
    with (
        connected(options, len(molecules)) as client,
        tqdm(total=len(indices), unit="molecule", file=sys.stderr, smoothing=0) as bar,
    ):

        def show_workers(count: int) -> None:
            text = f"{count} worker(s)" if count else "waiting for workers"
            bar.set_postfix_str(text, refresh=sys.stderr.isatty() or text != bar.postfix)  # spares a log file

        for place, outcome in cluster.run(
            client, batch.compute, list(molecules.values()), vars(settings), show_workers
        ):
            if isinstance(outcome, BaseException):
                outcome = batch.failure(batch.CRASHED, f"{type(outcome).__name__}: {outcome}")
            yield indices[place], outcome
            bar.update()
