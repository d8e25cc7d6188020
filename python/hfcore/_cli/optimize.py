"""Find the nearest minimum or transition state, and on request its frequencies and free energy."""

import argparse
import json
import shlex
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from .._formats import frames
from .._model.settings import Settings
from .._model.symmetry import is_symmetric
from .._results.geometries import Geometry, Optimisation
from .._results.geometry_report import geometry_report
from .._results.report import report
from .._results.vibration_report import vibration_report
from .._support.extras import require
from .._workflows.optimize import optimize
from .console import inform, printable, say
from .files import named, require_different
from .options import add_geometry_file, given_settings, model_flags, read_molecule
from .searches import Frames, Steps, add_search_options, reporting_failure, search_keywords
from .vibrations import (
    VibrationFiles,
    add_vibration_options,
    client_for,
    gas_keywords,
    refuse_vibration_options,
)
from .workers import check_workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_geometry_file(parser)
    add("--transition-state", action="store_true", help="seek a saddle point with one imaginary mode")
    add("--frequencies", action="store_true", help="go on to the frequencies and the free energy")
    add("-o", "--output", metavar="F", help="the final geometry, as XYZ (default: FILE.optimized.xyz)")
    add("--trajectory", metavar="F", help="every step, as extended XYZ (default: FILE.trajectory.xyz)")
    add("--save", metavar="F", help="write a checkpoint after every step")
    add_search_options(parser, "steps")
    add_vibration_options(parser)


def execute(options: argparse.Namespace) -> int:
    require("ase", "hfcore optimize")
    if not options.frequencies:
        refuse_vibration_options(options)
    check_workers(options)
    keywords, molecule = search_keywords(options), read_molecule(options)
    files = VibrationFiles.of(options) if options.frequencies else None
    output, path, journal = _destinations(options, files)
    trajectory, table = Frames(path, molecule, options), Steps()

    def stepped(step: int, point: Geometry, force: float) -> None:
        trajectory.add(step, point)
        table.row(step, point, force)

    def advice() -> str:
        last = "" if molecule._held else f", or optimize frame {len(trajectory)} of {path}"  # it keeps none
        return f"; to go on, repeat the command with a higher limit{last}" * bool(len(trajectory))

    cluster = client_for(options, molecule) if files else nullcontext()
    with reporting_failure(options, advice), table, cluster as client:
        found = optimize(
            molecule,
            transition_state=options.transition_state,
            fix=options.fix or (),
            frequencies=options.frequencies,
            save=options.save,
            journal=journal,
            client=client,
            stepped=stepped,
            displaced=lambda done, total: table.show(f"displacement {done} of {total}"),
            **gas_keywords(options),
            **keywords,
        )
    trajectory.copy_last(output)
    inform("")
    if caution := _caution(found, options, output):
        say("note", caution)
        found = replace(found, notices=(*found.notices, caution))
    parts = [
        report(found.result),
        geometry_report(found.molecule, found._held),
        found.vibrations and vibration_report(found.vibrations),
        printable(f"Converged in {found.steps} step(s). The geometry is in {output}"),
    ]
    print(json.dumps(found.to_dict()) if options.json else "\n\n".join(part for part in parts if part))
    if files and found.vibrations:
        files.write(found.vibrations)
    return 0


def _destinations(options: argparse.Namespace, files: VibrationFiles | None) -> tuple[Path, Path, Path]:
    output, trajectory = (
        frames.check_destination(named(options, given, f".{kind}.xyz"))
        for given, kind in ((options.output, "optimized"), (options.trajectory, "trajectory"))
    )
    paths, journal = [options.file, output, trajectory], named(options, options.journal, ".steps.jsonl")
    require_different(paths, "the input, --output and --trajectory must be three different files")
    further = [journal, options.save, *((files.modes, files.spectrum) if files else ())]
    require_different(
        paths + further, "--journal, --save, --modes and --spectrum each need a file of their own"
    )
    if files:
        files.check()
    return output, trajectory, journal


def _caution(found: Optimisation, options: argparse.Namespace, output: Path) -> str | None:
    """A note, if symmetry may have kept the search from a lower point and nothing has checked that."""
    molecule = found.molecule
    if found.result.periodic or found.vibrations or found._held or molecule._fixed is not None:
        return None
    if options.point_charges or not is_symmetric(molecule.coordinates, molecule.numbers):
        return None
    model = Settings.checked(**given_settings(options) | {"field": None})  # frequencies take none
    kind = "saddle point of higher order" if options.transition_state else "saddle point"
    return (
        f"the geometry is symmetric, and a symmetric start can end on a {kind}; "
        f"to check, run {shlex.join(['hfcore', 'frequencies', str(output), *model_flags(model)])}"
    )
