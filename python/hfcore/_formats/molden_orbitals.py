"""Orbitals in Molden's format, which Multiwfn, Jmol, Avogadro and PySCF read."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._engines.tensor.analysis.gaussian_fit import GaussianOrbitals, Shell, gaussian_orbitals
from .._results.result import Result
from .._support.errors import InputError
from .._support.paths import PathLike, check_output, replacing
from .._support.threads import use_threads
from .molden import atom_lines

_START = "[Molden Format]\nhfcore orbitals: "
_SPINS = ("Alpha", "Beta")


class Fit(NamedTuple):
    """What an exported file lacks of the orbitals."""

    functions: int
    """The number of Gaussians."""
    energy_lost: float
    """About how far the energy of the written orbitals lies above that of the run's, in hartree."""
    norm_lost: float
    """The largest share of an orbital's square that is missing."""


def write_molden(path: PathLike, result: Result) -> Fit:
    """Write a result's canonical orbitals, with its virtual ones, fitted in a large Gaussian basis.

    The only file that it replaces is one of orbitals that hfcore wrote. Returns what the fit lost: it has
    `functions`, `energy_lost` in hartree, and `norm_lost`.
    """
    if not isinstance(result, Result):
        raise InputError("write_molden takes a path and a Result, in that order")
    destination = check_output(path, "a file of orbitals", lambda s: s.read(len(_START)) == _START.encode())
    with use_threads(result._settings.threads):
        fitted = gaussian_orbitals(result._problem, result._analysable("a Molden file"))
    fit = Fit(fitted.coefficients[0].shape[1], fitted.energy_lost, fitted.norm_lost)
    lines = [
        f"{_START}{result.molecule.formula}, {result.method}, fitted to {fit.energy_lost:.0e} hartree",
        *atom_lines(result.molecule, result.molecule.numbers - result.core_electrons),
        *_basis(fitted.shells),
        *("[5D]", "[7F]", "[9G]"),
        *_cores(result),
        *_orbitals(result, fitted),
    ]
    with replacing(destination) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)
    return fit


def _basis(shells: list[Shell]) -> Iterator[str]:
    yield "[GTO]"
    for atom, own in groupby(shells, lambda shell: shell.atom):
        yield f"{atom + 1} 0"
        yield from (f" {'spdfg'[shell.degree]} 1 1.00\n{shell.exponent:22.14E} 1.0" for shell in own)
        yield ""


def _cores(result: Result) -> Iterator[str]:
    if any(result.core_electrons):
        yield "[core]"
        yield from (f"{n} : {count}" for n, count in enumerate(result.core_electrons, 1) if count)


def _orbitals(result: Result, fitted: GaussianOrbitals) -> Iterator[str]:
    firsts = np.cumsum([0, *(2 * shell.degree + 1 for shell in fitted.shells)])
    order = [
        first + s.degree + m
        for first, s in zip(firsts, fitted.shells, strict=False)
        for m in _orders(s.degree)
    ]
    yield "[MO]"
    for channel, rows in enumerate(fitted.coefficients):
        count = len(result._fock_matrices[channel])
        kinds = (
            (result._canonical, rows[:count], 2 // len(fitted.coefficients)),
            (result._virtuals, rows[count:], 0),
        )
        for levels, own, occupation in kinds:
            for energy, _, vector in (level for level in levels if level[1] == channel):
                yield f" Sym= A\n Ene= {energy:.8f}\n Spin= {_SPINS[channel]}\n Occup= {occupation:.1f}"
                yield from (f"{n:5d} {value:20.12E}" for n, value in enumerate((vector @ own)[order], 1))


def _orders(degree: int) -> list[int]:
    """The format has p functions as x, y, z, and others as m = 0, 1, −1, 2, −2, …"""
    return [1, -1, 0] if degree == 1 else sorted(range(-degree, degree + 1), key=lambda m: (abs(m), -m))
