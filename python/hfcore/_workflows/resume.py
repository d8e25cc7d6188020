"""Forces for a run that was not asked for them."""

from .._engines.choose import EngineSettings
from .._engines.uniform.refusals import NO_FORCES
from .._engines.uniform.waves.wavefunction import PlaneWavefunction
from .._results.result import Result
from .._support.errors import InputError
from .._support.types import Array
from .solve import solve


def engine_of(result: Result) -> EngineSettings:
    """The one for further forces. Plane waves keep their cutoff, which a precision alone would not."""
    if isinstance(result._wavefunction, PlaneWavefunction):
        return result._wavefunction.settings
    if result.discretisation:
        raise InputError(NO_FORCES)
    return None


def resume_for_forces(result: Result) -> Array:
    engine = engine_of(result)
    if not result.converged:
        raise InputError("a run that did not converge has no forces")
    return solve(
        result.molecule,
        result.method,
        result.precision,
        engine=engine,
        ecp=result.ecp,
        unrestricted=not result.restricted,
        field=result.field,
        forces=True,
        guess=result,
        stability="off",  # the forces belong to that state, whichever it is
        **result._limits,
    ).forces
