"""The settings of a run. Each is declared here, once.

`solve`, the command line, the ASE calculator, QCSchema, batches, journals and checkpoints all read this
declaration, and a result hands its settings on to the runs that continue it.
"""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, fields, replace
from enum import Flag, auto
from typing import Any, TypeVar

import numpy as np

from .._support import arguments as check
from .._support.errors import InputError
from .._support.memory import memory_limit
from .._support.threads import thread_count
from .ecp import SETS
from .elements import NANOMETRES
from .methods import Method
from .solvent.models import MODELS, Solvent, checked_model, checked_solvent
from .spellings import understood

T = TypeVar("T")

# Below the first, rounding errors in a heavy atom's energy show; above the second, nothing gets cheaper.
PRECISION_RANGE = (1e-8, 1e-1)
FORCE_PRECISION_RANGE = (1e-6, 1e-1)  # forces err as the root of the energy's error
FORCE_PER_ROOT = 0.01  # the default force precision, over the root of the precision
MAX_FIELD = 0.05  # atomic units: a stronger one pulls electrons off most molecules
MAX_VIRTUALS = MAX_EXCITATIONS = MAX_FREQUENCIES = 30
MAX_POINT_CHARGES, MAX_POINT_CHARGE, FARTHEST_CHARGE = 100_000, 10, 1e6  # in all; in e; in bohr
STABILITY = ("follow", "check", "off")


class Role(Flag):
    """What a setting decides, and so which later runs inherit it."""

    MODEL = auto()  # the energy as a function of the geometry
    ACCURACY = auto()  # how closely, and in which state, that energy is found
    PROPERTY = auto()  # a further result of this one run
    LIMIT = auto()  # what the run may use. A converged result does not depend on it, so it is never stored.
    ANY = MODEL | ACCURACY | PROPERTY | LIMIT


@dataclass(frozen=True)
class Declaration:
    default: Any
    role: Role
    check: Callable[[Any], Any]  # returns the value in its standard form, or raises InputError
    option: Mapping[str, Any]  # argparse's keywords. Without them, the value has no form as text or JSON.
    aliases: tuple[str, ...]  # further flags


def setting(default: T, role: Role, check: Callable[[Any], Any], *aliases: str, **option: Any) -> T:
    declaration = Declaration(default, role, check, option, aliases)
    return dataclasses.field(default=default, metadata={Declaration: declaration})


def _within(name: str, low: float, high: float, unit: str) -> Callable[[Any], float]:
    def checked(value: Any) -> float:
        if not low <= check.real(value) <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g} {unit}, not {check.shown(value)}")
        return float(value)

    return checked


def _method(name: Any) -> str:
    """The method's standard name, with any prefix for the spins. `Settings.checked` or `Problem` drops it."""
    method, spelling = Method.named(name), understood(name)
    if spelling.basis:
        warnings.warn(
            f"the basis set {spelling.basis!r} is ignored: hfcore computes the basis-set limit", stacklevel=1
        )
    return f"{spelling.spins} {method.name}".strip()


def _field(value: Any) -> tuple[float, ...]:
    vector = check.reals("the field", value)
    if vector.shape != (3,) or np.linalg.norm(vector) > MAX_FIELD:
        raise InputError(f"the field must be three numbers, of length at most {MAX_FIELD} atomic units")
    return tuple(vector.tolist())


def _point_charges(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = check.reals("the point charges", value)
    if rows.ndim != 2 or rows.shape[1] != 4 or not 1 <= len(rows) <= MAX_POINT_CHARGES:
        raise InputError(f"the point charges must be 1 to {MAX_POINT_CHARGES} rows of x, y, z and the charge")
    for n in np.flatnonzero((np.abs(rows) > [*[FARTHEST_CHARGE] * 3, MAX_POINT_CHARGE]).any(axis=1)):
        raise InputError(
            f"point charge {n + 1} is past the limit of {MAX_POINT_CHARGE} e or of {FARTHEST_CHARGE:g} bohr: "
            "check the order of its columns"
        )
    return tuple(map(tuple, rows.tolist()))


def _frequencies(value: Any) -> tuple[float, ...]:
    """The frequencies in hartree. Text may give a wavelength, as "589nm"."""

    def frequency(own: Any) -> float:
        text = str(own).strip().lower()
        with suppress(ValueError, ZeroDivisionError):
            number = NANOMETRES / float(text.removesuffix("nm")) if text.endswith("nm") else float(text)
            if 0 <= number < 1:
                return number
        raise InputError(
            f"a frequency must be from 0 to 1 hartree, or a wavelength such as 589nm, not {text[:40]!r}"
        )

    given = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    check.whole("the number of frequencies", len(given), 1, MAX_FREQUENCIES)
    return tuple(map(frequency, given))


def _one_of(name: str, choices: tuple[str, ...]) -> Callable[[Any], str]:
    def checked(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        return value

    return checked


def _as_given(check: Callable[[T], object]) -> Callable[[T], T]:
    """A limit is resolved on the machine that runs, which may be a Dask worker."""

    def checked(value: T) -> T:
        check(value)
        return value

    return checked


@dataclass(frozen=True)
class Settings:
    """Make one with `Settings.checked`. A setting whose default is None may always be None."""

    method: str = setting(
        "hf",
        Role.MODEL,
        _method,
        help="hf (default), rohf, bare, or a functional such as pbe, b3lyp, r2scan, wb97m-v or pbe0-d4",
    )
    precision: float = setting(
        1e-4,
        Role.ACCURACY,
        _within("the precision", *PRECISION_RANGE, "hartree"),
        type=float,
        metavar="E",
        help="the wanted bound on the energy's error, in hartree (default: %(default)g)",
    )
    _: KW_ONLY
    # A `Uniform`, or None. The engines lie above this layer, so `choose` checks it.
    engine: Any = setting(None, Role.ACCURACY, lambda engine: engine)  # noqa: RUF009
    ecp: str | None = setting(
        None,
        Role.MODEL,
        _one_of("ecp", tuple(SETS)),
        type=str.lower,
        choices=SETS,
        help="effective core potentials (default: def2, from Rb on); gth is for the uniform engine",
    )
    unrestricted: bool = setting(
        False,
        Role.MODEL,
        bool,
        action="store_true",
        help="let a singlet's spins differ, as an open shell's do",
    )
    field: tuple[float, ...] | None = setting(
        None,
        Role.MODEL,
        _field,
        type=float,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="a uniform electric field, in atomic units",
    )
    confine: bool = setting(
        False,
        Role.MODEL,
        bool,
        action="store_true",
        help="hold an anion's electron that the method does not bind, as a basis with diffuse functions does",
    )
    solvent: str | None = setting(
        None,
        Role.MODEL,
        checked_solvent,
        metavar="NAME|PERMITTIVITY",
        help="a continuum solvent, such as water, dmso, thf or 4.0",
    )
    solvent_model: str | None = setting(
        None,
        Role.MODEL,
        checked_model,
        metavar="|".join(MODELS),
        help="default: smd for a name, and iefpcm for a permittivity",
    )
    point_charges: tuple[tuple[float, ...], ...] | None = setting(
        None,
        Role.MODEL,
        _point_charges,
        metavar="FILE",
        help="fixed charges around the molecule: lines of x y z q in angstrom, ORCA's format, or PQR",
    )
    forces: bool = setting(
        False, Role.PROPERTY, bool, action="store_true", help="the forces on the nuclei, in hartree per bohr"
    )
    force_precision: float | None = setting(
        None,
        Role.ACCURACY,
        _within("the force precision", *FORCE_PRECISION_RANGE, "hartree per bohr"),
        type=float,
        metavar="F",
        help="the wanted bound on each force component's error, in hartree per bohr; it asks for forces "
        f"(default: {FORCE_PER_ROOT} times the root of the precision)",
    )
    virtuals: int = setting(
        0,
        Role.PROPERTY,
        lambda count: check.whole("the number of virtual orbitals", count, 0, MAX_VIRTUALS),
        type=int,
        metavar="N",
        help="up to N bound unoccupied orbitals, and the gap",
    )
    polarisability: bool = setting(
        False,
        Role.PROPERTY,
        bool,
        "--polarizability",
        action="store_true",
        help="the static tensor, in atomic units",
    )
    polarisability_at: tuple[float, ...] | None = setting(
        None,
        Role.PROPERTY,
        _frequencies,
        "--polarizability-at",
        nargs="+",
        metavar="W",
        help="the tensor at these frequencies in hartree, or wavelengths such as 589nm",
    )
    excitations: int = setting(
        0,
        Role.PROPERTY,
        lambda count: check.whole("the number of excitations", count, 0, MAX_EXCITATIONS),
        type=int,
        metavar="N",
        help="the N lowest excited states, by TDDFT or TDHF",
    )
    triplets: bool = setting(
        False,
        Role.PROPERTY,
        bool,
        action="store_true",
        help="a closed shell's triplets, in the place of its singlets",
    )
    tda: bool = setting(
        False, Role.PROPERTY, bool, action="store_true", help="the Tamm-Dancoff approximation"
    )
    nmr: bool = setting(
        False,
        Role.PROPERTY,
        bool,
        action="store_true",
        help="a closed shell's NMR shieldings and magnetisability",
    )
    charges: bool = setting(
        False,
        Role.PROPERTY,
        bool,
        action="store_true",
        help="Hirshfeld, MBIS and potential-fitted charges, spin populations and bond orders",
    )
    stability: str = setting(
        "follow",
        Role.ACCURACY,
        _one_of("stability", STABILITY),
        type=str.lower,
        choices=STABILITY,
        help="follow (default) goes downhill to a stable state and seeks lower ones; check only reports",
    )
    max_iterations: int = setting(
        100,
        Role.LIMIT,
        lambda count: check.whole("the iteration limit", count, 1, 100_000),
        type=int,
        metavar="N",
        help="default: %(default)s",
    )
    threads: int | None = setting(
        None,
        Role.LIMIT,
        _as_given(thread_count),
        type=int,
        metavar="N",
        help="for one molecule (default: all available cores)",
    )
    memory: float | str | None = setting(
        None,
        Role.LIMIT,
        _as_given(memory_limit),
        metavar="SIZE",
        help="the limit for one molecule, as 8GB (default: most of the machine's)",
    )

    @classmethod
    def checked(cls, **given: Any) -> Settings:
        """Raises InputError for a value that is wrong for any molecule."""
        for name, declared in declarations().items():
            if name in given and not (given[name] is None and declared.default is None):
                given[name] = declared.check(given[name])
        settings = cls(**given)
        name, spins, _ = understood(settings.method)
        if Method(name).restricted and settings.unrestricted:
            raise InputError("rohf is restricted, so it cannot be unrestricted too: use hf for that")
        if spins == "restricted" and settings.unrestricted:
            raise InputError(f"{settings.method} cannot be unrestricted too")
        if spins == "unrestricted":
            settings = replace(settings, method=name, unrestricted=True)
        if (settings.triplets or settings.tda) and not settings.excitations:
            raise InputError("--triplets and --tda need a number of --excitations")
        if settings.solvent_model and not settings.solvent:
            raise InputError("a solvent model needs a solvent: give its name or its permittivity")
        if solvent := settings.continuum:
            if settings.point_charges:
                raise InputError("point charges would lie in the solvent, outside its cavity: give only one")
            settings = replace(settings, solvent_model=solvent.model)
        return settings if settings.force_precision is None else replace(settings, forces=True)

    @property
    def continuum(self) -> Solvent | None:
        return None if self.solvent is None else Solvent.of(self.solvent, self.solvent_model)

    @property
    def wanted_force_error(self) -> float:
        return self.force_precision or FORCE_PER_ROOT * self.precision**0.5

    def changed(self, roles: Role = Role.ANY) -> dict[str, Any]:
        """The settings of these roles that are not at their defaults, so that a new one alters no record."""
        values = ((name, getattr(self, name), d.default) for name, d in declarations(roles).items())
        return {name: value for name, value, default in values if value != default}

    def without(self, roles: Role) -> Settings:
        """A copy in which the settings of these roles have their defaults."""
        return replace(self, **{name: declared.default for name, declared in declarations(roles).items()})


def declarations(roles: Role = Role.ANY) -> dict[str, Declaration]:
    declared = {field.name: field.metadata[Declaration] for field in fields(Settings)}
    return {name: declaration for name, declaration in declared.items() if declaration.role & roles}
