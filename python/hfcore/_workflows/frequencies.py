"""From a molecule to its vibrations."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import constants

from .._formats.journal import Journal, check_journal, is_of_release_02, open_journal
from .._model.ecp import as_in_release_02
from .._model.elements import ATMOSPHERE
from .._model.masses import masses_of
from .._model.molecule import Molecule
from .._model.request import Task
from .._model.settings import Settings, declarations
from .._model.symmetry import operations
from .._results.result import Result
from .._results.thermochemistry import SOFT, ideal_gas
from .._results.vibrations import Vibrations
from .._support import arguments as check
from .._support.errors import InputError
from .._support.extras import require
from .._support.paths import PathLike, as_path
from .hessian.derivatives import derivatives
from .hessian.errors import frequency_errors
from .hessian.state_symmetry import kept_by
from .hessian.unchecked import SYMMETRIC_PLACE
from .requests import warn_of_unmet
from .solve import as_molecule, check_objects, solve

DEFAULT_PRECISION = 1e-5  # with it, frequencies are good to about 1 cm⁻¹
ROOM_TEMPERATURE = 298.15
HOTTEST = 5000.0  # kelvin: far past where a molecule is harmonic
LEAST_USUAL, MOST_USUAL = 2e3, 2e8  # pascal: 1 atm in hectopascals lies below, and liquid water just within
STATIONARY = 1e-3  # hartree per bohr: twice what `hfcore optimize` leaves by default
IN_A_FIELD = (
    "a molecule in a field or among point charges does not turn freely, so its vibrations are not computed"
)


@dataclass(frozen=True)
class Conditions:
    """The conditions of the ideal gas, in kelvin and pascal. Make them with `checked`."""

    temperature: float
    pressure: float
    symmetry_number: int | None

    @classmethod
    def checked(
        cls, temperature: float, pressure: float, concentration: float | None, symmetry_number: int | None
    ) -> "Conditions":
        if (kelvin := check.positive("the temperature", temperature)) > HOTTEST:
            raise InputError(f"the temperature must be at most {HOTTEST:g} K, not {temperature!r}")
        pascal = check.positive("the pressure", pressure)
        if concentration is not None:
            if pascal != ATMOSPHERE:
                raise InputError("give the pressure or the concentration, not both")
            molarity = check.positive("the concentration", concentration)
            pascal = molarity / constants.liter * constants.R * kelvin
        if symmetry_number is not None:
            check.whole("the symmetry number", symmetry_number, 1, 60)
        return cls(kelvin, pascal, symmetry_number)


def frequencies(
    molecule: Molecule | PathLike,
    method: str = "hf",
    precision: float = DEFAULT_PRECISION,
    *,
    temperature: float = ROOM_TEMPERATURE,
    pressure: float = ATMOSPHERE,
    concentration: float | None = None,
    symmetry_number: int | None = None,
    client: Any = None,
    journal: PathLike | None = None,
    displaced: Callable[[int, int], object] | None = None,
    **settings: Any,
) -> Vibrations:
    """Harmonic frequencies, modes, infrared intensities and ideal-gas thermochemistry. It needs ASE.

    Further keywords are those of `solve`. `precision` is that of the undisplaced energy, and a tighter one
    tightens the frequencies too. Each vibration takes two runs with forces, or fewer with symmetry. They run
    on `client`, a Dask client, or else here. `journal` names a file that keeps them, so that the same call
    goes on after a kill. `displaced` is called after each, with the number that are done and their total.

    `temperature` is in kelvin and `pressure` in pascal. `concentration`, in mol/L, sets the standard state
    in the pressure's place. `symmetry_number` is by default the geometry's.
    """
    require("ase", "hfcore frequencies")
    molecule = as_molecule(molecule)
    check_objects(molecule, None, displaced)
    conditions = Conditions.checked(temperature, pressure, concentration, symmetry_number)
    path = None if journal is None else as_path(journal)
    if path:
        check_journal(path)
        stored = as_in_release_02(settings.get("ecp"), molecule.symbols)
        if stored != settings.get("ecp") and is_of_release_02(path):
            warnings.warn(
                f"{path} was begun with sodium's superseded potential, so this run keeps that too",
                stacklevel=2,
            )
            settings["ecp"] = stored
    masses_of(molecule)  # so that an unknown isotope is refused before the run
    if molecule._request:
        declared = {name: value for name, value in settings.items() if name in declarations()}
        checked = Settings.checked(method=method, **declared)
        warn_of_unmet(molecule, checked, {Task.FREQUENCIES}, (conditions.temperature, conditions.pressure))
    result = undisplaced(molecule._without_request(), method, precision, settings)
    with nullcontext() if path is None else open_journal(path) as kept:
        vibrations = vibrations_of(result, conditions, client, kept, displaced)
    for notice in vibrations.notices:
        warnings.warn(notice, stacklevel=2)
    return vibrations


def undisplaced(molecule: Molecule, method: str, precision: float, keywords: Mapping[str, Any]) -> Result:
    """The run with forces about which the derivatives are taken. The keywords are those of `solve`."""
    in_a_field = np.any(Settings.checked(field=keywords.get("field")).field)
    if in_a_field or keywords.get("point_charges") is not None:
        raise InputError(IN_A_FIELD)
    return solve(molecule, method, precision, **{**keywords, "forces": True})


def vibrations_of(
    result: Result,
    conditions: Conditions,
    client: Any,
    journal: Journal | None,
    displaced: Callable[[int, int], object] | None,
) -> Vibrations:
    """The vibrations at the geometry of a result that has forces. The caller warns of the notices."""
    found = derivatives(result, client, journal, displaced)
    vibrations = Vibrations._of(result, found.hessian, found.dipoles, masses_of(result.molecule))
    vibrations = replace(
        vibrations,
        frequency_errors=None if result.discretisation else frequency_errors(vibrations, found),
        thermochemistry=None if result.periodic else ideal_gas(vibrations, **vars(conditions)),
    )
    return replace(vibrations, notices=(*_on_geometry(vibrations), *_on_gas(vibrations)))


def _on_geometry(vibrations: Vibrations) -> Iterator[str]:
    result = vibrations.result
    if (force := np.linalg.norm(result.forces, axis=1).max()) > STATIONARY:
        yield (
            f"the geometry is not stationary: a force is {force:.1e} hartree/bohr, so these are not the "
            "molecule's frequencies; run 'hfcore optimize' with the same method first"
        )
    if (count := np.count_nonzero(vibrations.frequencies < 0)) > 1:
        yield (
            f"{count} frequency(ies) are imaginary, so the geometry is neither a minimum nor a transition "
            "state: 'hfcore optimize --frequencies' steps off it. They are left out of the zero-point energy "
            "and the thermochemistry"
        )
    if result.discretisation and result.precision > DEFAULT_PRECISION:
        yield f"at a precision of {result.precision:g}, frequencies may err by several 1/cm or more"
    if result.molecule._fixed is not None:
        yield "the fixed atoms vibrate like all others"


def _on_gas(vibrations: Vibrations) -> Iterator[str]:
    result, gas = vibrations.result, vibrations.thermochemistry
    if gas is None:
        return
    if count := np.count_nonzero(np.abs(vibrations.frequencies) < SOFT):
        yield (
            f"{count} mode(s) lie under {SOFT:g} 1/cm, where a harmonic oscillator's entropy is too large "
            "and sensitive to the geometry: prefer the quasi-harmonic free energy"
        )
    if not LEAST_USUAL <= gas.pressure <= MOST_USUAL:
        yield f"a pressure of {gas.pressure:g} Pa is unlikely: it is in pascal, and 1 atm is {ATMOSPHERE:g}"
    group = operations(result.molecule.coordinates, result.molecule.numbers, SYMMETRIC_PLACE)
    if not result._paired and len(kept_by(result, group)) < len(group):
        yield (
            "the electronic state has less symmetry than the nuclei, so it is degenerate. The entropy counts "
            "only the degeneracy of its spin, and modes that should be degenerate may be split"
        )
