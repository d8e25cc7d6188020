"""The terms of the energy, one to a file, and the list of those that a method has."""

from collections.abc import Iterator

import numpy as np

from ..methods import Method
from ..nuclei import Nuclei
from ..settings import Settings
from ..spins import Spins
from .confinement import Confinement
from .dispersion_correction import DispersionCorrection
from .effective_core_potentials import EffectiveCorePotentials
from .electric_field import ElectricField
from .exact_exchange import ExactExchange
from .exchange_correlation import ExchangeCorrelation
from .fock import Fock, Interaction, Needs, NonlocalKernel
from .hartree import Hartree
from .kinetic import Kinetic
from .nonlocal_correlation import NonlocalCorrelation
from .nuclear_attraction import NuclearAttraction
from .nuclear_repulsion import NuclearRepulsion
from .response import Response
from .term import Term

__all__ = ["Fock", "Interaction", "Needs", "NonlocalKernel", "Response", "Term", "terms_of"]


def terms_of(settings: Settings, method: Method, nuclei: Nuclei, spins: Spins) -> Iterator[Term]:
    """The terms of a run's energy, in the order of a result's `energy_parts`."""
    yield Kinetic()
    yield NuclearAttraction(nuclei)
    yield NuclearRepulsion(nuclei)
    if nuclei.ecps:
        yield EffectiveCorePotentials(nuclei)
    if settings.field is not None:
        yield ElectricField(np.array(settings.field), nuclei, spins.electrons)
    if settings.confine:
        yield Confinement(nuclei, round(nuclei.charges.sum()) - spins.electrons)
    if method.hartree:
        yield Hartree()
    if method.exact_exchange or method.range_separation:
        omega = method.range_separation.omega if method.range_separation else 0.0
        yield ExactExchange(method.exact_exchange, method.long_range_exchange, omega)
    if method.functionals:
        yield ExchangeCorrelation.of(method.functionals)
    if method.vv10:
        yield NonlocalCorrelation(method.vv10)
    if method.dispersion:
        yield DispersionCorrection(method.dispersion, nuclei, spins.electrons)
