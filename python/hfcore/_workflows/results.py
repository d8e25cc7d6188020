"""From the state of an SCF to the `Result` that users get."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._model.ecp import RELATIVISTIC
from .._model.molecule import Molecule
from .._model.problem import Problem
from .._model.terms import Fock
from .._model.terms.confinement import confinement_error
from .._model.terms.point_charges import PointChargeCores
from .._results.result import Iteration, Result
from .._scf.backend import Backend, E, Properties
from .._scf.engine import F, O
from .._scf.iteration import State
from .._scf.stability import notices
from .._support.memory import peak_memory
from .._support.types import Array


def interim_result(
    problem: Problem, backend: Backend[E, O, F], engine: E, state: State[O, F], history: Sequence[Iteration]
) -> Result:
    """The part of a result that every iteration has."""
    method, spins = problem.method, problem.spins
    wavefunction = engine.wavefunction(state.orbitals)
    s_z = (spins.counts[0] - spins.counts[-1]) / 2
    contamination = (
        spins.counts[-1] - np.sum(engine.overlap(*state.orbitals) ** 2) if spins.occupation == 1 else 0
    )
    dipole = None
    if state.fock.cell is None:
        dipole = problem.nuclei.dipole - spins.occupation * wavefunction.total_position()
    return Result(
        molecule=problem.molecule,
        method=method.name,
        precision=problem.settings.precision,
        field=None if problem.settings.field is None else problem.field,
        converged=state.assessment.converged,
        energy=state.energy,
        error_estimate=np.inf,
        energy_parts=state.energies,
        functionals=method.functionals,
        exact_exchange=method.exact_exchange,
        range_separation=method.range_separation,
        vv10=method.vv10,
        dispersion=method.dispersion,
        ecp=problem.nuclei.ecp,
        _core_electrons=problem.nuclei.core_electrons,
        origins=dict(problem.molecule._origins),
        dipole=dipole,
        discretisation=backend.describe(engine, state),
        s_squared=s_z * (s_z + 1) + max(float(contamination), 0),
        history=tuple(history),
        seconds=history[-1].seconds,
        peak_memory=peak_memory(),
        _settings=problem.settings,
        _wavefunction=wavefunction,
        _fock_matrices=[(matrix + matrix.T) / 2 for matrix in state.fock_matrices],
    )


def provisional_result(
    problem: Problem, backend: Backend[E, O, F], engine: E, state: State[O, F], history: Sequence[Iteration]
) -> Result:
    """The energy and forces of a converged state whose examination was interrupted."""
    result, verdict = interim_result(problem, backend, engine, state, history), state.assessment
    notice = "the search for a lower state was interrupted, so this energy is provisional"
    properties = Properties(
        result._wavefunction, verdict.error_estimate, result.discretisation, verdict.forces, notices=(notice,)
    )
    return with_properties(result, problem, state.fock, properties)


def with_properties(result: Result, problem: Problem, fock: Fock, properties: Properties) -> Result:
    if forces := properties.forces:
        result = replace(result, _forces=forces.values, net_force=forces.net, force_error=forces.error)
    if transitions := properties.spectra.transitions:
        result = replace(result, excitations=transitions.states)
    if magnetic := properties.spectra.magnetic:
        result = replace(
            result,
            shieldings=magnetic.shieldings,
            magnetisability=magnetic.magnetisability,
            magnetisability_error=magnetic.error,
        )
    polarisability, error = properties.polarisability or (None, None)
    dependence = confinement_error(result.energy_parts)
    doubts = [
        problem.method.notice,
        *(notices(properties.stability, problem) if properties.stability else ()),
        *properties.notices,
    ]
    if problem.nuclei.ecp == "none" and problem.nuclei.elements.max() >= RELATIVISTIC:
        doubts.append(
            "all electrons are treated without relativity, which from Rb on changes energies and bonds "
            "by far more than the precision"
        )
    if problem.molecule._periodic and not _is_own_cell(fock.cell, problem.molecule):
        used = "as an isolated molecule" if fock.cell is None else "in the given box"
        doubts.append(
            f"the structure is periodic, but its cell is ignored and its atoms are computed {used}; "
            "for the crystal, give --engine uniform --periodic --ecp gth and no box"
        )
    if problem.settings.confine and result.orbital_energies[-1] >= 0:
        doubts.append(
            "only the confinement holds the highest electron, so this is the energy of a localised state and "
            f"no basis-set limit: it depends on the confinement by about {dependence:.0e} hartree"
        )
    elif problem.settings.confine:
        doubts.append(
            f"every electron is bound even without the confinement, which adds up to {dependence:.0e} hartree"
        )
    if (cores := result.energy_parts.get(PointChargeCores.name, 0)) > problem.settings.precision:
        doubts.append(
            "the electrons reach a strong positive point charge, whose repulsive core adds "
            f"{cores:.1e} hartree: consider computing that ion too"
        )
    if error == np.inf:
        doubts.append("the polarisability is not to be trusted: the response did not converge")
    if problem.molecule._moments is not None and problem.method.restricted:
        doubts.append("the atoms' opposed moments are ignored: rohf has no broken symmetry")
    return replace(
        result,
        error_estimate=properties.error_estimate + dependence,
        discretisation=properties.discretisation,
        _wavefunction=properties.wavefunction,
        _virtual_matrices=properties.virtual_matrices,
        polarisability=polarisability,
        polarisability_error=error,
        dynamic_polarisabilities=properties.spectra.polarisabilities,
        notices=tuple(filter(None, doubts)),
        _stability=properties.stability,
    )


def _is_own_cell(cell: Array | None, molecule: Molecule) -> bool:
    if cell is None or molecule.cell is None:
        return False
    used, own = (np.sort(np.linalg.norm(vectors, axis=1)) for vectors in (cell, molecule.cell))
    return np.allclose(used, own)
