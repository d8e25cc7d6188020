"""The free energy of a solvent's polarisation, ½ q·V, over the charges on the surface of its cavity."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._core.solvent import charge_potential, charge_slopes
from ..._support.types import Array
from ..nuclei import Nuclei
from ..solvent.dielectric import Dielectric, Polarisation
from ..solvent.errors import Roughness
from ..solvent.models import Solvent
from ..solvent.surface import Surface
from .fock import Boundary, Fock, Needs
from .response import Response
from .term import Errors, Term


@dataclass(frozen=True, eq=False)
class ReactionField(Term):
    solvent: Solvent
    nuclei: Nuclei
    radii: Array
    charge: int
    # The surface for each tolerance so far, and its last charges, from which the next start.
    _surfaces: dict[float, Surface] = field(default_factory=dict, init=False)
    _last: dict[Surface, Polarisation] = field(default_factory=dict, init=False)

    name = "reaction_field"
    needs = Needs.COULOMB | Needs.BOUNDARY

    def add(self, fock: Fock) -> float:
        dielectric, electrons, found = self._polarised(fock.boundary)
        # The expectation value is more accurate than the potential that the charges were found from.
        expectation = fock.boundary.add_charges(found.charges, dielectric.surface.points)
        return found.energy + expectation + float(found.charges @ electrons)

    def respond(self, response: Response) -> None:
        if boundary := response.boundary:
            dielectric = self._dielectric(boundary)
            points = dielectric.surface.points
            found = dielectric.polarised(-boundary.potential(points), boundary.relative)
            boundary.add_charges(found.charges, points)

    def at_light_frequencies(self) -> Term:
        return replace(self, solvent=replace(self.solvent, permittivity=self.solvent.optical_permittivity))

    def forces(self, fock: Fock) -> Array:
        (dielectric, _, found), nuclei = self._polarised(fock.boundary), self.nuclei
        points = dielectric.surface.points
        slopes = charge_slopes(points, nuclei.positions, nuclei.charges) - fock.boundary.slopes(points)
        on_spheres = dielectric.surface.on_centres(found.charges[:, None] * slopes)
        on_nuclei = nuclei.charges[:, None] * charge_slopes(nuclei.positions, points, found.charges)
        return np.asarray(-(dielectric.gradient(found) + on_spheres + on_nuclei))

    def errors(self, fock: Fock) -> Errors:
        surface = self._dielectric(fock.boundary).surface
        return Errors(*self._roughness(surface).errors(surface.count))

    def _dielectric(self, boundary: Boundary) -> Dielectric:
        if boundary.tolerance not in self._surfaces:
            known = [Roughness.expected(len(self.nuclei), self.charge)]
            known += map(self._roughness, list(self._last)[-1:] if boundary.adapts else [])
            count = max(roughness.points_for(boundary.tolerance, self.radii) for roughness in known)
            self._surfaces[boundary.tolerance] = Surface(self.nuclei.positions, self.radii, count)
        surface = self._surfaces[boundary.tolerance]
        return Dielectric(surface, self.solvent.permittivity, self.solvent.model == "cpcm")

    def _roughness(self, surface: Surface) -> Roughness:
        return Roughness.measured(surface, self._last[surface].charges)

    def _polarised(self, boundary: Boundary) -> tuple[Dielectric, Array, Polarisation]:
        """The dielectric, the electrons' Coulomb potential on its surface, and its polarisation."""
        dielectric = self._dielectric(boundary)
        surface = dielectric.surface
        electrons = boundary.potential(surface.points)
        potential = charge_potential(surface.points, self.nuclei.positions, self.nuclei.charges) - electrons
        self._last[surface] = dielectric.polarised(potential, boundary.relative, self._last.get(surface))
        return dielectric, electrons, self._last[surface]
