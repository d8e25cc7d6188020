"""hfcore's speed against PySCF and against the paper's table. The whole of it takes hours on two cores.

Each calculation is a process of its own, and is remembered in the output folder, so the same command goes on
where it was stopped. The tables and a plot of error against time are written there too.
"""

import argparse
import os
from collections.abc import Iterable, Iterator
from math import log
from pathlib import Path

from journal import STOPPED, Journal

METHODS = ("bare", "hf", "pbe")
PER_PAIR = 1e-5  # hartree: the ladder's precision for each electron pair
GOAL = 10  # PySCF is stopped when it has taken this many times as long
PAPER_RATE = 640  # GFlop/s
# Electron pairs, then the paper's minutes and megabytes for each method at about that size.
LADDER = {
    "butadiene": (15, (1.4, 5.3, 2.4), (99, 219, 120)),
    "pentanol": (25, (3.9, 31, 8.7), (216, 518, 248)),
    "paracetamol": (40, (9, 86, 17), (405, 1100, 510)),
    "naproxen": (61, (22, 5.4 * 60, 45), (700, 1800, 800)),
    "haloperidol": (99, (1.5 * 60, 38 * 60, 3.8 * 60), (1300, 3500, 1400)),
    "reserpine": (162, (6.5 * 60, 11 * 24 * 60, 20 * 60), (2500, 7000, 2700)),
}
PAIRS = {name: row[0] for name, row in LADDER.items()} | {"decane": 41, "tetracontane": 161}
# PBE energies from MRChemSoft/mrchem-benchmark, and the precision at which each is compared.
ALKANES = {"decane": (-393.932969667, 1e-4), "icosane": (-786.628894828, 1e-3)}
WATER_LIMIT = -76.067535431  # see references.json

Rows = Iterator[tuple[object, ...]]


def failure(*runs: dict) -> str | None:
    return next((run["failure"].split(":")[0] for run in runs if "failure" in run), None)


def megabytes(run: dict) -> float:
    """The peak above that of `import hfcore`."""
    return (run["peak_memory"] - run["import_memory"]) / 1e6


def rung(journal: Journal, name: str, method: str) -> dict:
    return journal.hfcore(name, method, PER_PAIR * PAIRS[name], "--ranks")


def peer(journal: Journal, names: list[str]) -> Rows:
    """Against density-fitted PySCF in pc-4, as whole processes"""
    yield "molecule", "method", "precision", "hfcore s", "PySCF s", "ratio", "PySCF above hfcore", "hfcore MB"
    for name in chosen(["water", "ethanol", "butadiene", "benzene", "pentanol"], names):
        for method in ("hf", "pbe"):
            precision = 1e-5 if name == "water" else 1e-4
            ours = journal.hfcore(name, method, precision)
            if failure(ours):
                continue
            fast = ours["process_seconds"]
            theirs = journal.pyscf(name, method, timeout=GOAL * fast)
            if failure(theirs) in (None, STOPPED):
                slow, over = theirs["process_seconds"], ">" if failure(theirs) else ""
                above = "" if over else f"{theirs['energy'] - ours['energy']:.1e}"
                cells = f"{precision:.0e} {fast:.1f} {over}{slow:.1f} {over}{slow / fast:.1f}"
                yield name, method, *cells.split(), above, f"{ours['peak_memory'] / 1e6:.0f}"


def ladder(journal: Journal, names: list[str]) -> Rows:
    """Against the paper, at 1e-5 hartree per electron pair"""
    yield "molecule (m)", "method", "energy", "estimate", "ranks", "R", "s", "speed-up", "MB", "paper's MB"
    for name in chosen(LADDER, names):
        pairs, minutes, memory = LADDER[name]
        for method, their_minutes, their_memory in zip(METHODS, minutes, memory, strict=True):
            run = rung(journal, name, method)
            if reason := failure(run):
                yield f"{name} ({pairs})", method, reason, *[""] * 6, their_memory
                continue
            speed_up = 60 * their_minutes * PAPER_RATE / (run["seconds"] * run["dgemm"])
            cells = (
                f"{run['energy']:.5f} {run['error_estimate']:.1e} {'×'.join(map(str, run['ranks']))} "
                f"{run['canonical_rank']:.0f} {run['seconds']:.0f} {speed_up:.0f} {megabytes(run):.0f}"
            )
            yield f"{name} ({pairs})", method, *cells.split(), their_memory


def growth(journal: Journal, names: list[str]) -> Rows:
    """Growth, as a power of the number of electron pairs"""
    yield "from", "to", "method", "seconds", "time", "memory"
    for small, large in [("decane", "tetracontane"), ("paracetamol", "reserpine")]:
        for method in ("pbe", "hf") if chosen([large], names) else ():
            a, b = rung(journal, small, method), rung(journal, large, method)
            if not failure(a, b):
                ratios = b["seconds"] / a["seconds"], megabytes(b) / megabytes(a)
                powers = (f"{log(ratio, PAIRS[large] / PAIRS[small]):.2f}" for ratio in ratios)
                yield small, large, method, f"{a['seconds']:.0f} to {b['seconds']:.0f}", *powers


def accuracy(journal: Journal, names: list[str]) -> Rows:
    """Accuracy at size, with PBE"""
    yield "molecule", "precision", "estimate", "against", "difference"
    for name in chosen([*ALKANES, "paracetamol"], names):
        if name in ALKANES:
            run, other = journal.hfcore(name, "pbe", ALKANES[name][1]), {"energy": ALKANES[name][0]}
        else:
            run, other = rung(journal, name, "pbe"), journal.hfcore(name, "pbe", PER_PAIR * PAIRS[name] / 10)
        if not failure(run, other):
            against = "MRChem" if name in ALKANES else "ten times tighter"
            difference = f"{run['energy'] - other['energy']:.1e}"
            yield name, f"{run['precision']:.0e}", f"{run['error_estimate']:.1e}", against, difference


def threads(journal: Journal, names: list[str]) -> Rows:
    """Threads, with PBE. The serial fraction is one thread's idle time in a run on two, over the CPU time"""
    yield "molecule", "2 threads over 1", "spread for 1, 2, 16", "serial fraction", "16 cores, projected"
    for name in chosen(["paracetamol"], names):
        runs = [
            journal.hfcore(name, "pbe", PER_PAIR * PAIRS[name], "--passive", threads=n) for n in (1, 2, 16)
        ]
        if not failure(*runs):
            one, two, _ = runs
            serial = 2 * two["seconds"] / two["cpu_seconds"] - 1
            spread = max(run["energy"] for run in runs) - min(run["energy"] for run in runs)
            projected = 1 / (serial + (1 - serial) / 16)
            yield (
                name,
                f"{one['seconds'] / two['seconds']:.2f}",
                f"{spread:.0e}",
                f"{serial:.1%}",
                f"{projected:.1f}",
            )


def plot(journal: Journal, names: list[str], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullLocator

    figure = Figure((9, 3.6), layout="constrained")
    for axes, name in zip(figure.subplots(1, 2, sharey=True), ("water", "ethanol"), strict=True):
        if not chosen([name], names):
            continue
        limit = {"energy": WATER_LIMIT} if name == "water" else journal.hfcore(name, "hf", 1e-6)
        curves = {
            "hfcore": {f"1e-{n}": journal.hfcore(name, "hf", 10.0**-n) for n in range(2, 6)},
            "PySCF, density-fitted": {f"pc-{n}": journal.pyscf(name, "hf", f"pc-{n}") for n in range(1, 5)},
        }
        for label, runs in curves.items():
            if not failure(limit, *runs.values()):
                points = [(r["process_seconds"], abs(r["energy"] - limit["energy"])) for r in runs.values()]
                axes.loglog(*zip(*points, strict=True), "o-", label=label)
                for setting, point in zip(runs, points, strict=True):
                    axes.annotate(setting, point, xytext=(5, 3), textcoords="offset points", fontsize=8)
                axes.legend()
        axes.set(title=f"{name}, Hartree-Fock", xlabel="seconds, whole process", ylabel="error in hartree")
        axes.margins(0.12)
        axes.xaxis.set(
            major_locator=LogLocator(subs=(1, 2, 3, 5)), major_formatter="{x:g}", minor_locator=NullLocator()
        )
        axes.label_outer()
    figure.savefig(path, dpi=110)


def chosen(candidates: Iterable[str], names: list[str]) -> list[str]:
    return [name for name in candidates if not names or name in names]


def markdown(title: str, rows: Rows) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join([f"## {title}", "", lines[0], "|---" * (lines[0].count("|") - 1) + "|", *lines[1:], ""])


def main() -> None:
    tables = {table.__name__: table for table in (peer, ladder, growth, accuracy, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=[*tables, "plot"], help="run only these (default: all)")
    parser.add_argument("--molecules", nargs="+", default=[], help="run only these (default: all)")
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--output", type=Path, default=Path("build/speed"), help="default: %(default)s")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    journal, picture = (
        Journal(options.output / "runs.jsonl", options.threads),
        options.output / "error-time.png",
    )
    for part in [*tables, "plot"] if options.parts is None else options.parts:
        if part == "plot":
            plot(journal, options.molecules, picture)
        else:
            list(tables[part](journal, options.molecules))
    journal.idle = True  # the tables show all that the folder has, whichever command ran it
    text = "\n".join(markdown(str(table.__doc__), table(journal, [])) for table in tables.values())
    (options.output / "tables.md").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
