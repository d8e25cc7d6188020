"""Write a checkpoint's orbitals in Molden's format, fitted in a large Gaussian basis."""

import argparse

from .._formats import checkpoint
from .._formats.molden_orbitals import write_molden
from .._results.report import table
from .console import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", help="a file from 'hfcore run --save'")
    parser.add_argument("output", metavar="OUT.molden", help="for Multiwfn, Jmol, Avogadro and the like")


def execute(options: argparse.Namespace) -> int:
    fit = write_molden(options.output, checkpoint.load(options.checkpoint))
    rows = [
        ("Written", printable(options.output)),
        ("Gaussian functions", str(fit.functions)),
        ("The fit lost", f"about {fit.energy_lost:.1e} hartree"),
        ("", f"and at most {fit.norm_lost:.1e} of an orbital's norm"),
    ]
    print(table(rows))
    return 0
