"""What neither the uniform nor the plane-wave engine can do. To users, both are the uniform engine."""

from ..._model.problem import Problem
from ..._model.terms import Boundary, Needs, NonlocalKernel, SmoothCharges
from ..._support.errors import InputError
from ..._support.types import Array

NO_FORCES = "the uniform engine computes no forces with all electrons: use --ecp gth, or the tensor engine"
NO_DEF2 = "the uniform engine has no def2 core potentials: use --ecp gth, or the tensor engine"
ONE_RANGE = (
    "the uniform engine has range-separated exchange only with --ecp gth: use that, or the tensor engine"
)
NO_CONFINEMENT = "the uniform engine has no --confine: use the tensor engine"
NO_SOLVENT = "the uniform engine has no solvent models: use the tensor engine"
NO_EMBEDDING = "the uniform engine takes no point charges: use the tensor engine"
NO_POSITION = "a periodic cell has no position operator, and so no localised orbitals"
ONLY_SEMILOCAL = "the uniform engine has no non-local correlation: use the tensor engine, or D3 or D4"


def refuse_unsupported(problem: Problem, periodic: bool) -> None:
    if problem.settings.polarisability:
        raise InputError("the uniform engine computes no polarisability: use the tensor engine")
    if problem.settings.excitations or problem.settings.polarisability_at or problem.settings.nmr:
        raise InputError("the uniform engine computes no spectra: use the tensor engine")
    if problem.settings.charges:
        raise InputError("the uniform engine computes no atomic charges: use the tensor engine")
    if problem.settings.force_precision:
        raise InputError("the uniform engine has no force precision: give a precision or a spacing")
    if problem.settings.stability == "check":
        raise InputError("the uniform engine has no stability analysis: use the tensor engine")
    if problem.spins.shared:
        raise InputError("the uniform engine has no restricted open shells: use hf, or the tensor engine")
    if Needs.PROJECTORS in problem.needs:
        raise InputError(NO_DEF2)
    if Needs.BOUNDARY in problem.needs:
        raise InputError(NO_SOLVENT)
    if Needs.SMOOTH_CHARGES in problem.needs:
        raise InputError(NO_EMBEDDING)
    if Needs.PLATEAU in problem.needs:
        raise InputError(NO_CONFINEMENT)
    if Needs.NONLOCAL in problem.needs:
        raise InputError(ONLY_SEMILOCAL)
    if Needs.POSITION in problem.needs and periodic:
        raise InputError(
            "a periodic cell cannot have a uniform electric field: its potential is not periodic"
        )


def unbound(homo: float) -> str:
    return (
        f"an electron is not bound: the highest orbital's energy is {homo:+.3f} hartree, "
        "so only the walls of the box hold it"
    )


class RefusingFock:
    """The operations of `Fock` that both engines lack."""

    @property
    def boundary(self) -> Boundary:
        raise InputError(NO_SOLVENT)

    def add_smooth_charges(self, charges: SmoothCharges) -> float:
        raise InputError(NO_EMBEDDING)

    def add_plateau(self, height: float | SmoothCharges, radii: Array) -> float:
        raise InputError(NO_CONFINEMENT)

    def plateau_forces(self, height: float | SmoothCharges, radii: Array) -> Array:
        raise InputError(NO_CONFINEMENT)

    def add_nonlocal(self, kernel: NonlocalKernel) -> float:
        raise InputError(ONLY_SEMILOCAL)
