"""The libraries that choose a search's steps: Sella, or else ASE's BFGS."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._formats.geometry_out import ase_constraint
from ..._model.elements import ANGSTROM
from ..._model.springs import BONDED
from ..._results.errors import ConvergenceError
from ..._support.errors import InputError
from ..._support.extras import installed
from .freedom import Freedom

WITHOUT_SELLA = (
    "the steps are those of BFGS in Cartesian coordinates; internal ones need about a third as many: "
    "pip install 'hfcore[optimize]'"
)
# Sella finds a saddle's mode from differences of the forces. The step, in ångström, must outgrow their noise.
PROBE, PROBE_TOLERANCE = 0.01, 0.4
NEARLY_STRAIGHT = 16  # degrees: Sella's internal coordinates have no angle this close to 0 or 180
CROWDED = 3.5  # bonds for each atom: with more, as in a metal or diamond, dihedral angles are too many


class StepError(Exception):
    """The optimiser has found no step."""


class Optimiser:
    """It moves ASE's `atoms`, and gets the forces from their calculator."""

    def __init__(self, atoms: Any, freedom: Freedom, saddle: bool, cartesian: bool = False) -> None:
        self._saddle = saddle
        with _failing_as_step():
            has_sella = installed("optimize")
            self._steps = _sella(atoms, freedom, saddle, cartesian) if has_sella else _bfgs(atoms, freedom)

    def step(self) -> None:
        with _failing_as_step():
            self._steps.step()

    @property
    def has_curvature(self) -> bool:
        """Whether its Hessian is that of the kind of point that it seeks."""
        if not self._saddle:
            return True
        surface = self._steps.pes
        curvatures = surface.get_HL_projected(surface.get_Ufree()).evals if self._steps.initialized else None
        return curvatures is not None and bool(len(curvatures)) and bool(curvatures[0] < 0)


@contextmanager
def _failing_as_step() -> Iterator[None]:
    """Turns the errors by which the libraries report singular coordinates into StepError."""
    try:
        yield
    except (ConvergenceError, InputError):
        raise
    except (ArithmeticError, AssertionError, RuntimeError, ValueError) as error:
        raise StepError(f"the optimiser has found no step ({error})") from error


def _sella(atoms: Any, freedom: Freedom, saddle: bool, cartesian: bool) -> Any:
    from sella import Constraints, Sella

    constraints, positions = Constraints(atoms), atoms.positions * ANGSTROM
    for own in freedom.held:
        target = own.of(positions) - own.excess(positions)  # in the same turn as Sella's own value
        getattr(constraints, f"fix_{own.kind}")(own.atoms, target=target)
    angles = (angle.of(positions) for own in freedom.held for angle in own.angles)
    straight = any(abs(angle - 90) > 90 - NEARLY_STRAIGHT for angle in angles)
    options: dict[str, Any] = {"internal": True}
    if cartesian or straight or freedom.turns or _coordination(atoms) > CROWDED:
        rigid = freedom.cell is None and freedom.free.all() and not freedom.turns
        options = {"proj_rot": bool(rigid)} | ({"proj_trans": False} if freedom.shifts else {})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Internal coordinates")  # fixed atoms confuse its count of them
        return Sella(
            atoms,
            logfile=None,
            order=int(saddle),
            constraints=constraints,
            eta=PROBE,
            gamma=PROBE_TOLERANCE,
            **options,
        )


def _coordination(atoms: Any) -> float:
    """The mean number of bonds, which may cross the cell's faces."""
    from ase.neighborlist import natural_cutoffs, neighbor_list

    return len(neighbor_list("i", atoms, natural_cutoffs(atoms, BONDED))) / len(atoms)


def _bfgs(atoms: Any, freedom: Freedom) -> Any:
    from ase.optimize import BFGS

    if freedom.held:
        atoms.constraints = [ase_constraint(freedom.held), *atoms.constraints]
    return BFGS(atoms, logfile=None)
