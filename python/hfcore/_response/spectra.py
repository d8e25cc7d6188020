"""The response properties that a run's settings ask for, beside the static polarisability."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from .._model.problem import Problem
from .._scf.spectra import ResponseError, Spectra
from .._support.errors import InputError
from . import dynamic_polarisability, excitations, polarisability, shieldings
from .protocols import Demand, Scf

T = TypeVar("T")


def demands(problem: Problem) -> Iterator[Demand]:
    """The demands of the wanted response properties. Raises InputError for one that cannot be had here."""
    settings, closed = problem.settings, len(problem.spins.counts) == 1
    if (settings.excitations or settings.polarisability_at) and problem.spins.shared:
        raise InputError("restricted open shells have no excitations or dynamic polarisability: use hf")
    if settings.triplets and not closed:
        raise InputError(
            "--triplets needs a restricted closed shell; other states' excitations keep the spin"
        )
    if settings.nmr and not closed:
        raise InputError("--nmr needs a restricted closed shell")
    if settings.nmr and problem.nuclei.ecps:
        atom = min(problem.nuclei.ecps)
        raise InputError(
            f"--nmr needs all electrons, but atom {atom + 1} has a core potential: see --ecp none"
        )
    asked = (settings.polarisability, settings.excitations, settings.polarisability_at, settings.nmr)
    kinds = (polarisability.demand, excitations.demand, dynamic_polarisability.demand, shieldings.demand)
    return (demand(problem) for wanted, demand in zip(asked, kinds, strict=True) if wanted)


def spectra(scf: Scf[Any]) -> Spectra:
    """Compute the wanted properties. One that fails becomes a notice."""
    settings, notices = scf.problem.settings, []

    def attempt(wanted: object, compute: Callable[[Scf[Any]], T]) -> T | None:
        try:
            return compute(scf) if wanted else None
        except (ResponseError, InputError) as error:  # the second if the memory falls short after all
            notices.append(str(error))
            return None

    transitions = attempt(settings.excitations, excitations.excitations)
    dynamic = attempt(settings.polarisability_at, dynamic_polarisability.dynamic_polarisabilities)
    tensors, doubts = dynamic or (None, ())
    magnetic = attempt(settings.nmr, shieldings.shieldings)
    notices += [*doubts, *(notice for own in (transitions, magnetic) if own for notice in own.notices)]
    return Spectra(transitions, tensors, magnetic, tuple(notices))
