"""The displaced runs of a plan: from a journal, or computed here or on a Dask cluster."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..._formats.journal import Journal, Record
from ..._model.molecule import Molecule
from ..._model.problem import Problem, Purpose
from ..._model.settings import Settings
from ..._results.result import Result
from ..._support.threads import use_threads
from ..ground_state import GroundState
from .plan import Plan


def records_of(
    plan: Plan, client: Any, journal: Journal | None, progress: Callable[[int, int], object] | None
) -> list[Record]:
    """The record of each displaced run, in the order of the plan's moves."""
    keys = plan.keys
    records = {n: known for n, key in enumerate(keys) if journal and (known := journal.finished(key))}
    for settings in dict.fromkeys(plan.settings):
        pairs = (range(2 * p, 2 * p + 2) for p, own in enumerate(plan.settings) if own == settings)
        pending = [missing for pair in pairs if (missing := [n for n in pair if n not in records])]
        molecules = [[plan.molecule(plan.moves[divmod(n, 2)]) for n in pair] for pair in pending]
        for place, found in _computed(plan, settings, molecules, client):
            for n, record in zip(pending[place], found, strict=True):
                records[n] = {"file": None, "frame": n + 1, "key": keys[n], **record}
                if journal:
                    journal.add(records[n])
                if progress:
                    progress(len(records), len(keys))
    return [records[n] for n in range(len(keys))]


def _computed(
    plan: Plan, settings: Settings, pairs: list[list[Molecule]], client: Any
) -> Iterator[tuple[int, list[Record]]]:
    if not pairs:
        return
    guess = plan.undisplaced
    if plan.purpose is Purpose.DIFFERENCE:
        with use_threads(settings.threads):
            problem = Problem.of(plan.molecule(), settings, purpose=Purpose.CENTRE)
            guess = GroundState.converged(problem, guess).result
    shared = {
        "settings": settings,
        "threads": settings.threads,
        "purpose": plan.purpose,
        "guess": guess,
        "offset": plan.undisplaced.energy - guess.energy,  # what the basis of an unchecked run misses
    }
    if client is None:
        yield from enumerate(_run_pair(pair, shared) for pair in pairs)
        return
    from ..._support import cluster

    for place, outcome in cluster.run(client, _run_pair, pairs, shared):
        if isinstance(outcome, BaseException):
            raise outcome
        yield place, outcome


def _run_pair(molecules: list[Molecule], shared: Mapping[str, Any]) -> list[Record]:
    settings, records = replace(shared["settings"], threads=shared["threads"]), []
    result: Result | None = None
    with use_threads(settings.threads):
        for molecule in molecules:
            problem = Problem.of(molecule, settings, purpose=shared["purpose"])
            result = GroundState.converged(problem, shared["guess"], opposite=result).result
            summary = result.to_dict() | {"energy": result.energy + shared["offset"]}
            records.append(
                {n: summary[n] for n in ("converged", "energy", "error_estimate", "forces", "dipole")}
            )
    return records
