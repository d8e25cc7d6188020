"""The sets of core potentials."""

from collections.abc import Callable

from . import def2
from .core import Channel, Core

__all__ = ["DEFAULT", "RELATIVISTIC", "SETS", "Channel", "Core"]

# Each gives an element's core, or None if all its electrons are kept.
SETS: dict[str, Callable[[int], Core | None]] = {"def2": def2.core, "none": lambda number: None}
DEFAULT = "def2"
RELATIVISTIC = def2.FIRST  # from this element on, relativity outweighs any precision on offer
