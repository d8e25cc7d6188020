"""The table that ends a batch."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from .._model.elements import KCAL_PER_MOLE
from .jobs import Record


def summary(records: Sequence[Record]) -> list[str]:
    """Energies are compared only within one formula and charge: no other difference has a meaning."""
    converged = [record for record in records if record["converged"]]
    groups = defaultdict(list)
    for record in converged:
        groups[record["formula"], record["charge"]].append(record)

    lines = []
    for (formula, charge), group in groups.items():
        group.sort(key=lambda record: record["energy"])
        lines += [f"{'hartree':>16} {'error':>8} {'kcal/mol':>10}  {formula}, charge {charge}"]
        lines += [
            f"{record['energy']:16.7f} {record['error_estimate']:8.1e} "
            f"{(record['energy'] - group[0]['energy']) * KCAL_PER_MOLE:10.3f}  {record['name']}"
            for record in group
        ]
        lines += [""]
    lines += [f"{len(converged)} of {len(records)} converged"]
    if converged:
        ranks = [max(record["ranks"]) for record in converged if record["ranks"]]
        lines[-1] += (
            f"; on average{f' largest rank {fmean(ranks):.1f},' if ranks else ''} "
            f"{fmean(record['seconds'] for record in converged):.1f} s and "
            f"{fmean(record['peak_memory'] for record in converged) / 1e6:.0f} MB"
        )
    return lines + [
        f"{record['failure']}: {record['name']}: {record['error']}"
        for record in records
        if not record["converged"]
    ]
