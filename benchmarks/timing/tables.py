"""The tables of speed.py. Each yields its header and then its rows, and its docstring is its title."""

from collections.abc import Iterator
from itertools import pairwise, product
from math import log

from .journal import NOT_RUN, Journal, failure
from .peers import STOPPED

METHODS = ("bare", "hf", "pbe")
SELF_CONSISTENT = ("hf", "pbe")
AGAINST_PEERS = ("hf", "pbe", "b3lyp")
# Each with the functional whose cost it is compared with.
NEWER = {"b3lyp": "pbe", "wb97x-v": "pbe", "r2scan": "pbe", "wb97m-v": "b3lyp"}
PER_PAIR = 1e-5  # hartree: the precision for each electron pair
LADDER = (1e-3, 3e-4, 1e-4, 3e-5, 1e-5)
VIRTUALS = 10
MOVE = 0.02  # bohr: the standard deviation of each coordinate
STEP_PRECISION = 1.5e-4  # of the forces: a third of the usual threshold of an optimisation
PAPER_RATE = 640  # GFlop/s
# Electron pairs, then the paper's minutes and megabytes for each method at about that size.
PAPER = {
    "butadiene": (15, (1.4, 5.3, 2.4), (99, 219, 120)),
    "pentanol": (25, (3.9, 31, 8.7), (216, 518, 248)),
    "paracetamol": (40, (9, 86, 17), (405, 1100, 510)),
    "naproxen": (61, (22, 5.4 * 60, 45), (700, 1800, 800)),
    "haloperidol": (99, (1.5 * 60, 38 * 60, 3.8 * 60), (1300, 3500, 1400)),
    "reserpine": (162, (6.5 * 60, 11 * 24 * 60, 20 * 60), (2500, 7000, 2700)),
}
PAIRS = {"water": 5, "ethanol": 13, "serine": 28, "decane": 41, "tetracontane": 161, "alanine25": 480}
PAIRS |= {name: row[0] for name, row in PAPER.items()}
# The molecules that peers run, each with the methods that also run in pc-4, which soon takes minutes.
PEER_MOLECULES = {"ethanol": AGAINST_PEERS, "serine": ("hf",), "paracetamol": ()}
# PBE energies from MRChemSoft/mrchem-benchmark, and the precision at which each is compared.
ALKANES = {"decane": (-393.932969667, 1e-4), "icosane": (-786.628894828, 1e-3)}

Rows = Iterator[tuple[object, ...]]


def megabytes(run: dict) -> float:
    """The peak above that of `import hfcore`."""
    return (run["peak_memory"] - run["import_memory"]) / 1e6


def per_pair(name: str) -> float:
    return PER_PAIR * PAIRS[name]


def shared_run(journal: Journal, name: str, method: str) -> dict:
    """The one run that several tables share. Only the comparison with the paper shows canonical ranks."""
    return (journal.ranked if name in PAPER else journal.hfcore)(name, method, per_pair(name))


def peer_cells(ours: dict, theirs: dict) -> tuple[str, str, str]:
    """A peer's seconds, their ratio to ours, and its energy above ours. A stopped run gives only bounds."""
    if failure(theirs) not in (None, STOPPED):
        return theirs["failure"], "", ""
    seconds = theirs["process_seconds"]
    ratio = seconds / ours["process_seconds"]
    if failure(theirs):
        return f"over {seconds:.0f}", f"over {ratio:.1f}", ""
    return f"{seconds:.1f}", f"{ratio:.2f}", f"{theirs['energy'] - ours['energy']:.1e}"


def against_gaussians(journal: Journal, gradient: bool) -> Rows:
    """In def2-TZVP the faster of PySCF and Psi4 counts, and in pc-4 PySCF."""
    columns = "s", "ratio", "above ours"
    yield "molecule", "method", "hfcore s", "def2-TZVP in", *columns, *(f"pc-4 {title}" for title in columns)
    for name, method in product(PEER_MOLECULES, AGAINST_PEERS):
        ours = journal.hfcore(name, method, 1e-4, *["--gradient"] * gradient)
        if failure(ours):
            continue
        small = {peer: journal.peer(peer, name, method, "def2-tzvp", gradient) for peer in ("PySCF", "Psi4")}
        timed = [peer for peer, run in small.items() if failure(run) in (None, STOPPED)]
        faster = min(timed, key=lambda peer: small[peer]["process_seconds"], default="PySCF")
        also_large = method in PEER_MOLECULES[name]
        large = journal.peer("PySCF", name, method, "pc-4", gradient) if also_large else NOT_RUN
        cells = *peer_cells(ours, small[faster]), *peer_cells(ours, large)
        yield name, method, f"{ours['process_seconds']:.1f}", faster, *cells


def peers(journal: Journal) -> Rows:
    """Energies against Gaussian bases, as whole processes. The ratio is the peer's time over ours"""
    return against_gaussians(journal, gradient=False)


def gradients(journal: Journal) -> Rows:
    """Gradients against Gaussian bases, as whole processes. The ratio is the peer's time over ours"""
    return against_gaussians(journal, gradient=True)


def mrchem(journal: Journal) -> Rows:
    """Water against MRChem, as whole processes, with hfcore at 1e-5 hartree"""
    yield "method", "hfcore s", "world_prec", "MRChem s", "ratio", "above ours"
    for method in SELF_CONSISTENT:
        ours = journal.hfcore("water", method, 1e-5)
        for setting in () if failure(ours) else ("1e-3", "1e-4", "1e-5"):
            theirs = journal.peer("MRChem", "water", method, setting)
            yield method, f"{ours['process_seconds']:.1f}", setting, *peer_cells(ours, theirs)
            if failure(theirs):
                break  # a tighter run would only take longer


def release(journal: Journal) -> Rows:
    """Against another release, at 1e-5 hartree per electron pair"""
    yield "molecule", "method", "s", "release's s", "ratio", "MB", "release's MB", "energy above release's"
    for name, method in product(("water", "serine", "paracetamol", "reserpine"), SELF_CONSISTENT):
        ours, theirs = shared_run(journal, name, method), journal.release(name, method, per_pair(name))
        if not failure(ours, theirs):
            cells = (
                f"{ours['seconds']:.1f} {theirs['seconds']:.1f} {theirs['seconds'] / ours['seconds']:.2f} "
                f"{megabytes(ours):.0f} {megabytes(theirs):.0f} {ours['energy'] - theirs['energy']:.1e}"
            )
            yield name, method, *cells.split()


def paper(journal: Journal) -> Rows:
    """Against the paper, at 1e-5 hartree per electron pair"""
    yield "molecule (m)", "method", "energy", "estimate", "ranks", "R", "s", "speed-up", "MB", "paper's MB"
    for name, (pairs, minutes, memory) in PAPER.items():
        for method, their_minutes, their_memory in zip(METHODS, minutes, memory, strict=True):
            run = shared_run(journal, name, method)
            if reason := failure(run):
                yield f"{name} ({pairs})", method, reason, *[""] * 6, their_memory
                continue
            rank = f"{run['canonical_rank']:.0f}" if "canonical_rank" in run else "-"
            speed_up = 60 * their_minutes * PAPER_RATE / (run["seconds"] * run["dgemm"])
            cells = (
                f"{run['energy']:.5f} {run['error_estimate']:.1e} {'×'.join(map(str, run['ranks']))} "
                f"{rank} {run['seconds']:.0f} {speed_up:.0f} {megabytes(run):.0f}"
            )
            yield f"{name} ({pairs})", method, *cells.split(), their_memory


def growth(journal: Journal) -> Rows:
    """Growth, as a power of the number of electron pairs"""
    yield "from", "to", "method", "seconds", "time", "memory"
    for small, large in [("decane", "tetracontane"), ("paracetamol", "reserpine")]:
        for method in SELF_CONSISTENT:
            a, b = shared_run(journal, small, method), shared_run(journal, large, method)
            if not failure(a, b):
                ratios = b["seconds"] / a["seconds"], megabytes(b) / megabytes(a)
                powers = (f"{log(ratio, PAIRS[large] / PAIRS[small]):.2f}" for ratio in ratios)
                yield small, large, method, f"{a['seconds']:.0f} to {b['seconds']:.0f}", *powers


def accuracy(journal: Journal) -> Rows:
    """Accuracy at size, with PBE"""
    yield "molecule", "precision", "estimate", "against", "difference"
    for name in [*ALKANES, "paracetamol"]:
        if name in ALKANES:
            run, other = journal.hfcore(name, "pbe", ALKANES[name][1]), {"energy": ALKANES[name][0]}
        else:
            run, other = shared_run(journal, name, "pbe"), journal.hfcore(name, "pbe", per_pair(name) / 10)
        if not failure(run, other):
            against = "MRChem" if name in ALKANES else "ten times tighter"
            difference = f"{run['energy'] - other['energy']:.1e}"
            yield name, f"{run['precision']:.0e}", f"{run['error_estimate']:.1e}", against, difference


def threads(journal: Journal) -> Rows:
    """Paracetamol with PBE. Two separate processes show how much the machine's second core can add"""
    yield "run", "s", "rate over one thread's", "energy above one thread's"
    job = "paracetamol", "pbe", per_pair("paracetamol")
    one = journal.hfcore(*job, threads=1)
    for label, run, energies in [
        ("one thread", one, 1),
        ("two threads", journal.hfcore(*job, threads=2), 1),
        ("two processes, one thread each", journal.side_by_side(*job), 2),
        ("16 threads", journal.hfcore(*job, threads=16), 1),
    ]:
        if not failure(one, run):
            rate, difference = energies * one["seconds"] / run["seconds"], run["energy"] - one["energy"]
            yield label, f"{run['seconds']:.1f}", f"{rate:.2f}", f"{difference:.0e}"


def virtuals(journal: Journal) -> Rows:
    """Ten virtual orbitals, with PBE at 1e-5 hartree per electron pair"""
    yield "molecule", "bound", "SCF s", "virtuals s", "over the SCF", "MB"
    for name in ("paracetamol", "reserpine"):
        run = journal.hfcore(name, "pbe", per_pair(name), f"--virtuals={VIRTUALS}")
        if not failure(run):
            scf, added = run["scf_seconds"], run["seconds"] - run["scf_seconds"]
            cells = f"{scf:.1f} {added:.1f} {added / scf:.2f} {megabytes(run):.0f}"
            yield name, len(run["virtual_energies"]["alpha"]), *cells.split()


def moved(journal: Journal) -> Rows:
    """Forces at the default precision, and after a move to 1.5e-4. A release has its default for both"""
    yield "molecule", "method", "first s", "release's s", "ratio", "moved s", "release's s", "ratio"
    for name, method in product(("serine", "paracetamol"), ("pbe", "b3lyp")):
        first, move = journal.hfcore(name, method, 1e-4, "--gradient"), f"--move={MOVE}"
        later = journal.hfcore(name, method, 1e-3, move, f"--force-precision={STEP_PRECISION}")
        theirs = journal.release(name, method, 1e-4, move)
        if not failure(first, later):
            cells = []
            for run, key in ((first, "seconds"), (later, "moved_seconds")):
                other = (
                    ("", "") if failure(theirs) else (f"{theirs[key]:.1f}", f"{theirs[key] / run[key]:.1f}")
                )
                cells += [f"{run[key]:.1f}", *other]
            yield name, method, *cells


def stability(journal: Journal) -> Rows:
    """The default against --stability off, at 1e-4 hartree"""
    yield "molecule", "method", "default s", "off s", "ratio"
    for name, method in product(("ethanol", "paracetamol"), SELF_CONSISTENT):
        runs = [journal.hfcore(name, method, 1e-4, f"--stability={mode}") for mode in ("follow", "off")]
        if not failure(*runs):
            follow, off = (run["seconds"] for run in runs)
            yield name, method, *f"{follow:.1f} {off:.1f} {follow / off:.2f}".split()


def functionals(journal: Journal) -> Rows:
    """Functionals against simpler ones, at 1e-4 hartree"""
    yield "molecule", "method", "s", "against", "its s", "ratio"
    for name, (method, simpler) in product(("carbon-monoxide", "serine", "paracetamol"), NEWER.items()):
        runs = [journal.hfcore(name, own, 1e-4) for own in (method, simpler)]
        if not failure(*runs):
            new, old = (run["seconds"] for run in runs)
            yield name, method, f"{new:.1f}", simpler, f"{old:.1f}", f"{new / old:.2f}"


def precisions(journal: Journal) -> Rows:
    """Seconds at each precision, and the largest ratio between neighbours"""
    yield "molecule", "method", *(f"{precision:.0e}" for precision in LADDER), "largest ratio"
    for name, method in product(("carbon-monoxide", "ethanol"), (*SELF_CONSISTENT, *NEWER)):
        runs = [journal.hfcore(name, method, precision) for precision in LADDER]
        if not failure(*runs):
            seconds = [run["seconds"] for run in runs]
            yield name, method, *(f"{x:.1f}" for x in (*seconds, max(b / a for a, b in pairwise(seconds))))


def ecps(journal: Journal) -> Rows:
    """Iodobenzene, with an ECP, against chlorobenzene at 1e-4 hartree"""
    yield "method", "iodobenzene s", "chlorobenzene s", "ratio"
    for method in SELF_CONSISTENT:
        runs = [journal.hfcore(name, method, 1e-4) for name in ("iodobenzene", "chlorobenzene")]
        if not failure(*runs):
            heavy, light = (run["seconds"] for run in runs)
            yield method, *f"{heavy:.1f} {light:.1f} {heavy / light:.2f}".split()


def solvent(journal: Journal) -> Rows:
    """SMD's water against the gas, at 1e-5 hartree per electron pair"""
    yield "molecule", "method", "gas s", "water s", "ratio", "gas MB", "water MB", "ratio"
    for name, method in product(("paracetamol", "haloperidol", "reserpine"), ("pbe", "b3lyp")):
        runs = [journal.hfcore(name, method, per_pair(name), *flags) for flags in ((), ("--solvent=water",))]
        if not failure(*runs):
            (gas, water), (less, more) = ([run["seconds"] for run in runs], map(megabytes, runs))
            yield (
                name,
                method,
                *f"{gas:.1f} {water:.1f} {water / gas:.2f} {less:.0f} {more:.0f} {more / less:.2f}".split(),
            )


def large(journal: Journal) -> Rows:
    """A helical peptide of 253 atoms, with PBE at 1e-5 hartree per electron pair and a limit of 8 GB"""
    yield "molecule (m)", "energy", "estimate", "iterations", "s", "GB, whole process"
    name = "alanine25"
    run, label = journal.hfcore(name, "pbe", per_pair(name), "--memory=8GB"), f"{name} ({PAIRS[name]})"
    if reason := failure(run):
        yield label, reason, *[""] * 4
    else:
        cells = f"{run['energy']:.4f} {run['error_estimate']:.1e} {run['iterations']} {run['seconds']:.0f}"
        yield label, *cells.split(), f"{run['peak_memory'] / 1e9:.2f}"


TABLES = {
    table.__name__: table
    for table in (
        peers,
        gradients,
        mrchem,
        release,
        paper,
        growth,
        accuracy,
        threads,
        virtuals,
        moved,
        stability,
        functionals,
        precisions,
        ecps,
        solvent,
        large,
    )
}
