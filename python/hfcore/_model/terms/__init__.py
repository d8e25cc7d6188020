"""The terms of the energy, one to a file, and the list of those that a method has."""

from collections.abc import Iterator

import numpy as np

from ..methods import Method
from ..nuclei import Nuclei
from ..settings import Settings
from ..spins import Spins
from .cavity import Cavity
from .confinement import Confinement
from .dispersion_correction import DispersionCorrection
from .effective_core_potentials import EffectiveCorePotentials
from .electric_field import ElectricField
from .exact_exchange import ExactExchange
from .exchange_correlation import ExchangeCorrelation
from .fock import Boundary, Fock, Interaction, Needs, NonlocalKernel, SmoothCharges
from .hartree import Hartree
from .kinetic import Kinetic
from .nonlocal_correlation import NonlocalCorrelation
from .nuclear_attraction import NuclearAttraction
from .nuclear_repulsion import NuclearRepulsion
from .point_charges import WEAK, PointChargeCores, PointCharges
from .reaction_field import ReactionField
from .response import Response
from .term import Errors, Term

__all__ = [
    "Boundary",
    "Errors",
    "Fock",
    "Interaction",
    "Needs",
    "NonlocalKernel",
    "Response",
    "SmoothCharges",
    "Term",
    "terms_of",
]


def terms_of(settings: Settings, method: Method, nuclei: Nuclei, spins: Spins) -> Iterator[Term]:
    """The terms of a run's energy, in the order of a result's `energy_parts`."""
    charge = round(nuclei.charges.sum()) - spins.electrons
    yield Kinetic()
    yield NuclearAttraction(nuclei)
    yield NuclearRepulsion(nuclei)
    if nuclei.ecps:
        yield EffectiveCorePotentials(nuclei)
    if settings.field is not None:
        yield ElectricField(np.array(settings.field), nuclei, spins.electrons)
    if settings.confine:
        yield Confinement(nuclei, charge)
    if settings.point_charges:
        rows = np.array(settings.point_charges)
        yield PointCharges(rows[:, :3], rows[:, 3], nuclei)
        if len(strong := rows[rows[:, 3] > WEAK]):
            yield PointChargeCores(strong[:, :3], strong[:, 3], nuclei)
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
    if solvent := settings.continuum:
        yield ReactionField(solvent, nuclei, solvent.radii(nuclei.elements), charge)
        if solvent.name and solvent.model == "smd":
            yield Cavity(solvent.name, nuclei)
