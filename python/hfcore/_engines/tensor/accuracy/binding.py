"""How firmly the highest electron is held: how far it reaches, and whether it or a field ends the run."""

from dataclasses import replace

import numpy as np

from ...._model.problem import Problem
from ...._model.terms.confinement import height_for
from ...._scf.engine import Assessment
from ...._scf.orbital_energies import homo_energy
from ...._support.types import Array
from ..fock.fock import TensorFock
from .schedule import Schedule

BARRIER_REACH = 40  # bohr: the walls lie closer than this, so an anion's barrier q/r exceeds its value here
LEVEL_ERROR = 0.01  # hartree: the most that a coarse discretisation raises a level
CONFINED = 0.5  # the share of its depth under the plateau that an electron feels on its way out
# Bohr beyond the outermost shell. The first plane measures a tail. The others count only if more than
# ESCAPED electrons lie beyond them, since the SCF may have moved one to the walls.
PLANES, ESCAPED = np.array([3.0, 6, 12, 24]), 0.1
LEAST_BINDING = 0.05  # hartree: the floor of the attempt frequency, for a level that a field has raised
CLEAR = 100  # a width this far above the predicted decrease is no artefact of unconverged orbitals
WKB_FACTOR = 2  # the exact rate of hydrogen (Damburg and Kolosov, J. Phys. B 9, 3149) over this estimate
TAIL_REACH = 6  # bohr downhill: the field lowers the potential under a tail by about its value there
MOST_WIDTH = 0.5  # of the precision
_STEPS = np.geomspace(1, 1e4, 600)


class Binding:
    """The binding of the highest occupied level, as one iteration's Fock operator shows it."""

    def __init__(self, problem: Problem, fock: TensorFock) -> None:
        self._problem, self._fock, self._level = problem, fock, homo_energy(fock.matrices())
        method, self._strength = problem.method, float(np.linalg.norm(problem.field))
        screening = problem.spins.electrons - method.long_range_exchange if method.hartree else 0
        self._charge = float(problem.nuclei.charges.sum() - screening)  # that an electron sees from afar
        if solvent := problem.settings.continuum:
            self._charge -= (1 - 1 / solvent.permittivity) * problem.molecule.charge
        self._depth = -self._level  # of the level, under the potential that it meets far out
        if problem.settings.confine:
            self._depth = CONFINED * (height_for(problem.molecule.charge) - self._level)
        # In a field no level is sharp. The energy is uncertain by half the rate of escape.
        is_held = self._depth > 0 or self._charge >= 0  # or else it needs no field to leave
        tunnels = self._strength and is_held
        self.half_width = WKB_FACTOR * max(self._escape_rates()) / 2 if tunnels else 0.0

    @property
    def ionisation_energy(self) -> float:
        """The ionisation energy of an electron in free space whose tail is as long as this one's."""
        depth = self._depth
        if self._charge < 0 and not self._problem.settings.confine:
            depth = max(depth, 0) - self._charge / BARRIER_REACH
        depth = max(depth - TAIL_REACH * self._strength, min(depth, depth / 2))
        # A potential that is flat across an orbital lowers its level, but does not shorten its tail.
        return min(depth, self._fock.least_kinetic)

    def judged(self, verdict: Assessment, schedule: Schedule, predicted_decrease: float) -> Assessment:
        """The schedule's verdict, or a failure if an electron leaves."""
        settings, ends = self._problem.settings, verdict.converged and schedule.stage.is_check
        has_room = self._charge < 0 and not schedule.walls_too_close
        risen = ends or (has_room and self._level > LEVEL_ERROR + 2 * np.sqrt(abs(predicted_decrease)))
        doubt = 0 if schedule.stage.is_check else CLEAR * predicted_decrease
        if self.half_width > max(MOST_WIDTH * settings.precision, doubt):
            failure = self._ionised()
        elif schedule.lost_electron or (risen and self._level >= 0 and not settings.confine):
            failure = self._unbound()
        else:
            return verdict
        return replace(verdict, converged=verdict.converged and not ends, failure=failure)

    def _unbound(self) -> str:
        cause = f"an electron is not bound: the highest orbital's energy is {self._level:+.3f} hartree"
        if self._problem.settings.confine:
            return f"{cause}, and even --confine does not hold it: add a counter-ion"
        remedy = "--confine gives the energy of the localised state, as a basis with diffuse functions does"
        if not (self._problem.settings.solvent or self._problem.settings.point_charges):
            remedy = f"A solvent binds most anions, as with --solvent water; {remedy}"
        if self._problem.method.functionals and self._problem.method.long_range_exchange < 1:
            remedy += ", and a range-separated hybrid such as wb97x-v binds most singly charged anions"
        return f"{cause}. {remedy}"

    def _ionised(self) -> str:
        return (
            f"the field ionises the molecule: an electron escapes so fast that the energy is uncertain by "
            f"{self.half_width:.0e} hartree, too much for the precision. Use a weaker field"
        )

    def _escape_rates(self) -> list[float]:
        """For each plane across the field: the charge beyond it, times its WKB rate through the barrier."""
        discretisation, strength = self._fock.discretisation, self._strength
        system, boxes = discretisation.system, discretisation.boxes
        downhill = -system.frame.axes @ self._problem.field / strength
        nuclei = system.positions @ downhill
        edge = (nuclei + [atom.radius for atom in system.atoms]).max()
        along = np.concatenate([_projected(lines, downhill) for lines in boxes.lines])
        binding = max(self._depth, LEAST_BINDING)
        charge = self._charge - np.sqrt(binding / 2)  # less the energy of the motion within a plane
        rates: list[float] = []
        for plane in edge + PLANES:
            r = (plane - nuclei.max()) * _STEPS
            momentum = np.sqrt(2 * np.maximum(self._depth - charge / r - strength * (nuclei.max() + r), 0))
            action = np.diff(r) @ (momentum[1:] + momentum[:-1]) / 2
            beyond = boxes.integral(self._fock.density, (along > plane).astype(float))
            if not rates or beyond > ESCAPED:
                rates.append(float(max(2 * momentum[0] ** 2, binding) * beyond * np.exp(-2 * action)))
        return rates


def _projected(lines: list[list[float]], direction: Array) -> Array:
    x, y, z = (share * np.array(line) for share, line in zip(direction, lines, strict=True))
    return np.asarray(x[:, None, None] + y[:, None] + z).ravel()
