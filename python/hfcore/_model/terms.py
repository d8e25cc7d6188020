"""The terms of the energy. Each adds its operator to a Fock operator and returns its energy."""

from collections.abc import Callable, Mapping
from typing import Any

from .._core import xc
from .._scf.engine import Fock
from .._support.types import Array
from .molecule import Molecule

Term = Callable[[Fock[Any]], float]
Terms = Mapping[str, Term]


def kinetic(fock: Fock[Any]) -> float:
    """Σ_i <φ_i|-∇²/2|φ_i>"""
    return fock.add_kinetic()


def nuclear_attraction(fock: Fock[Any]) -> float:
    """-Σ_A Z_A ∫ ρ/|r - R_A|"""
    return fock.add_nuclear()


def nuclear_repulsion(fock: Fock[Any]) -> float:
    """Σ_{A<B} Z_A Z_B/|R_A - R_B|"""
    return fock.nuclear_repulsion()


def electric_field(field: Array, molecule: Molecule) -> Term:
    """-μ·E = ∫ ρ r·E - Σ_A Z_A R_A·E"""
    nuclear = -float(molecule.numbers @ molecule.coordinates @ field)
    return lambda fock: fock.add_field(field) + nuclear


def hartree(fock: Fock[Any]) -> float:
    """½ ∫∫ ρ(r) ρ(r')/|r - r'|"""
    return fock.add_hartree()


def exact_exchange(weight: float) -> Term:
    """-weight/2 Σ_ij (ij|ij), over the pairs of equal spin"""
    return lambda fock: fock.add_exchange(weight)


def exchange_correlation(functional: xc.Functional) -> Term:
    """∫ e(ρ, ∇ρ)"""
    return lambda fock: fock.add_functional(functional)


ONE_ELECTRON: Terms = {term.__name__: term for term in (kinetic, nuclear_attraction, nuclear_repulsion)}

# These go first, so that their work on the grids is over before Fφ takes up its memory.
_ON_GRIDS = ("hartree", "exchange_correlation", "nuclear_attraction")


def add_all(terms: Terms, fock: Fock[Any]) -> dict[str, float]:
    """The energies, in the order of `terms`."""
    order = [name for name in _ON_GRIDS if name in terms] + [name for name in terms if name not in _ON_GRIDS]
    energies = {name: terms[name](fock) for name in order}
    return {name: energies[name] for name in terms}
