"""Forces for a run that was not asked for them."""

from .._engines.uniform.refusals import NO_FORCES
from .._engines.uniform.waves.wavefunction import PlaneWavefunction
from .._results.result import Result
from .._support.errors import InputError
from .._support.types import Array
from .solve import solve


def resume_for_forces(result: Result) -> Array:
    wavefunction, engine = result._wavefunction, None
    if isinstance(wavefunction, PlaneWavefunction):
        engine = wavefunction.settings
    elif result.discretisation:
        raise InputError(NO_FORCES)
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
