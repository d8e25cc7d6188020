"""The discretisations of a response property.

It errs in first order with the orbitals, and needs them where the energy does not. So it has discretisations
of its own. They grow finer until it no longer changes, and the last change gives its error estimate.
"""

from collections.abc import Iterator
from typing import Any

from .._support.errors import InputError
from .newton import newton
from .protocols import Demand, Reference, Scf

FINER, MOST_DISCRETISATIONS = 10, 4
CONTRACTION = 3  # the change between two is at least this many times the error of the finer


def references(scf: Scf[Any], demand: Demand) -> Iterator[Reference]:
    """The ground state on each discretisation in turn. Only the first two must fit the memory."""
    reference = scf.reference
    for number in range(MOST_DISCRETISATIONS):
        surface = scf.response_surface(finer(demand, number))
        try:
            surface.require_response(demand)
        except InputError:
            if number > 1:
                return
            raise
        reference = surface.projected(reference)
        if reference.remaining > surface.goal:
            reference = newton(surface, reference).reference
        yield reference


def finer(demand: Demand, number: int) -> Demand:
    """The demand on the discretisation of that number, from 0. The first only serves for comparison."""
    return demand._replace(target=demand.target / FINER**number, goal=demand.goal * (1 if number else FINER))
