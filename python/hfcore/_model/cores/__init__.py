"""The sets of core potentials."""

from collections.abc import Callable
from functools import partial

from . import def2, gth
from .core import Channel, Core

__all__ = ["DEFAULT", "RELATIVISTIC", "SETS", "TABLES", "Channel", "Core", "table_of"]

# Each gives an element's core, or None if all its electrons are kept.
TABLES: dict[str, Callable[[int], Core | None]] = {
    "def2": def2.core,
    "gth-pade": partial(gth.core, "gth-pade"),
    "gth-pbe": partial(gth.core, "gth-pbe"),
    "none": lambda number: None,
}
# What a user names: its table for local density functionals, and that for all other methods.
SETS = {"def2": ("def2", "def2"), "gth": ("gth-pade", "gth-pbe"), "none": ("none", "none")}
DEFAULT = "def2"
RELATIVISTIC = def2.FIRST  # from this element on, relativity outweighs any precision on offer


def table_of(ecp: str, lda: bool) -> str:
    return SETS[ecp][not lda]
