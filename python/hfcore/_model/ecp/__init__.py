"""The sets of effective core potentials (ECPs) and pseudopotentials."""

from collections.abc import Callable, Collection
from functools import partial

from . import def2, gth
from .potential import Channel, Ecp

__all__ = [
    "DEFAULT",
    "GTH",
    "RELATIVISTIC",
    "SETS",
    "TABLES",
    "Channel",
    "Ecp",
    "as_in_release_02",
    "family_of",
    "table_of",
]

# Each gives an element's ECP, or None if all its electrons are kept.
TABLES: dict[str, Callable[[int], Ecp | None]] = {
    "def2": def2.ecp,
    **{name + age: partial(gth.ecp, name + age) for name in ("gth-pade", "gth-pbe") for age in ("", gth.OLD)},
    "none": lambda number: None,
}
# Each set that a user can name has two tables: one for the LDA, and one for all other methods.
SETS = {
    "def2": ("def2", "def2"),
    "gth": ("gth-pade", "gth-pbe"),
    "gth-2016": ("gth-pade-2016", "gth-pbe-2016"),
    "none": ("none", "none"),
}
GTH = ("gth", "gth-2016")
DEFAULT = "def2"
RELATIVISTIC = def2.FIRST  # from this element on, relativity outweighs any precision on offer


def table_of(ecp: str, lda: bool) -> str:
    return SETS[ecp][not lda]


def family_of(table: str) -> str:
    """The tables of one family leave the same electrons, so one's orbitals are a guess for another."""
    return table.removesuffix(gth.OLD)


def as_in_release_02(ecp: str | None, symbols: Collection[str]) -> str | None:
    """The present name of the potentials that a set's name meant in release 0.2."""
    return "gth-2016" if ecp == "gth" and "Na" in symbols else ecp
