"""Sella's steps down a reaction path, after Gonzalez and Schlegel, J. Phys. Chem. 94, 5523 (1990)."""

from collections.abc import Iterator

from ase.units import Bohr, Hartree
from sella import IRC

from ..._model.elements import ANGSTROM
from ..._model.masses import masses_of
from ..._model.molecule import Molecule
from ..._results.geometries import Geometry
from .freedom import Freedom
from .optimisers import PROBE
from .search import FOR_SADDLES, Goal
from .steering import Steering
from .surface import Surface

ASIDE = 2e-3  # hartree per bohr: the force across the path that a point may keep
MODE_TOLERANCE = 0.1  # relative: the residual of the saddle's mode, which gives the first step


class Descent:
    """The steps down either side of a saddle point. `step` is in bohr √dalton."""

    def __init__(self, surface: Surface, freedom: Freedom, goal: Goal, saddle: Geometry, step: float) -> None:
        self._goal, self._freedom, self._atoms = goal, freedom, freedom.atoms(saddle.molecule)
        self._atoms.set_masses(masses_of(saddle.molecule))
        self._saddle = surface.rough(saddle.molecule, FOR_SADDLES)
        self._steering = Steering(
            self._saddle, freedom, lambda molecule: surface.rough(molecule, FOR_SADDLES)
        )
        self._atoms.calc = self._steering
        self._irc = IRC(
            self._atoms, None, dx=step / ANGSTROM, eta=PROBE, gamma=MODE_TOLERANCE, keep_going=True
        )

    def side(self, sign: int) -> Iterator[Molecule]:
        """The points on one side, until the path flattens or turns uphill."""
        aside, last, steepest = ASIDE * Hartree / Bohr, self._saddle, 0.0
        steps = self._irc.irun(aside, aside, self._goal.max_steps, "forward" if sign > 0 else "reverse")
        next(steps)  # the saddle itself
        height = self._atoms.get_potential_energy()
        for _ in steps:
            point = self._steering.point(self._atoms)
            if (energy := self._atoms.get_potential_energy()) >= height and last is not self._saddle:
                return
            yield point.molecule
            force = self._freedom.largest_force(point)
            if force < min(ASIDE, steepest):
                return
            last, height, steepest = point, energy, max(steepest, force)
