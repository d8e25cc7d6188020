"""What the name of a method stands for."""

from dataclasses import dataclass, replace

from .._core import xc
from .._support.errors import InputError
from . import completeness, dispersion, names, spellings
from .dispersion import Dispersion
from .vv10 import VV10

LONGEST_NAME = 300  # characters: enough for any sum of libxc's names


@dataclass(frozen=True)
class Functional:
    """One of libxc's functionals, and its weight in a method."""

    id: int
    name: str
    weight: float


@dataclass(frozen=True)
class RangeSeparation:
    """The share of exact exchange goes over to `long_range` as erf(ω r)."""

    omega: float
    long_range: float


@dataclass(frozen=True)
class Method:
    name: str
    exact_exchange: float = 0.0  # at short range
    functionals: tuple[Functional, ...] = ()
    range_separation: RangeSeparation | None = None
    vv10: VV10 | None = None
    dispersion: Dispersion | None = None
    notice: str | None = None  # if it is no whole method

    @classmethod
    def named(cls, name: str) -> "Method":
        """A prefix for the spins and a basis set are allowed, and left to `Settings`."""
        if not isinstance(name, str) or len(name) > LONGEST_NAME:
            raise InputError(f"the method must be a name such as 'hf' or 'pbe', not {repr(name)[:60]}")
        name = spellings.understood(name).name
        try:
            return _with_dispersion(name)
        except _UnavailableError as error:
            nearest = [] if spellings.is_of_another_kind(name) else spellings.nearest(name, is_available)
            advice = f"; the nearest that hfcore has: {', '.join(nearest)}" if nearest else ""
            raise InputError(f"{error}{advice}") from None

    @property
    def hartree(self) -> bool:
        """Whether the electrons repel each other."""
        return self.name != "bare"

    @property
    def restricted(self) -> bool:
        """Whether the spins share their orbitals even in an open shell."""
        return self.name.startswith("rohf")

    @property
    def lda(self) -> bool:
        """Whether it is a functional of the local density alone."""
        return {f.name[:3] for f in self.functionals} == {"lda"} and not self.exact_exchange

    @property
    def long_range_exchange(self) -> float:
        return self.range_separation.long_range if self.range_separation else self.exact_exchange


class _UnavailableError(InputError):
    """hfcore lacks the method, so the message may suggest similar names."""


def is_available(name: str) -> bool:
    """Whether hfcore has the method of a standard name, perhaps only with an optional package."""
    base, model = dispersion.split(name)
    try:
        method = _without_dispersion(base, model)
    except InputError:
        return False
    return not model or (not method.vv10 and bool(dispersion.parameters_of(base, model)))


def _with_dispersion(name: str) -> Method:
    base, model = dispersion.split(name)
    method = _without_dispersion(base, model)
    if model and method.vv10:
        raise InputError(f"method {name!r} would count dispersion twice: {base} has it already, as VV10")
    return replace(method, dispersion=Dispersion.fitted_for(base, model)) if model else method


def _without_dispersion(base: str, model: str | None) -> Method:
    name = f"{base}-{model}" if model else base
    if model and (refitted := dispersion.refitted(base, model)[0]):
        return replace(_of_parts(name, [(xc.describe(refitted), 1.0)]), vv10=None)
    if base in names.WITHOUT_FUNCTIONAL:
        return Method(name, float(base != "bare"))
    if (recipe := names.recipe(base)) is None:
        raise _UnavailableError(_unknown(base, name))
    if len(dict(recipe)) < len(recipe):
        raise InputError(f"method {name!r} names a functional twice")
    parts = [(xc.describe(part), weight) for part, weight in recipe if part != "hf"]
    for part, _ in parts:
        if reason := completeness.obstacle(part):
            raise _UnavailableError(f"method {name!r} is not supported: {part.name} {reason}")
    return _of_parts(name, parts, dict(recipe).get("hf", 0.0))


def _unknown(base: str, name: str) -> str:
    if names.is_newer(base):
        return f"method {name!r} exists only in a newer libxc: hfcore was built with {xc.version()}"
    if spellings.is_of_another_kind(base):
        return f"unknown method {name!r}: hfcore has only Hartree-Fock and DFT up to hybrids"
    if base.startswith("ro") and spellings.is_method(base):
        return f"method {name!r} is not supported: a functional's open shells are unrestricted"
    return (
        f"unknown method {name!r}: use {', '.join(names.WITHOUT_FUNCTIONAL)}, a functional such as pbe, "
        "b3lyp, r2scan, wb97m-v or pbe0-d4, or libxc's names joined by '+'"
    )


def _of_parts(name: str, parts: list[tuple[xc.Description, float]], added_exchange: float = 0.0) -> Method:
    near = added_exchange + sum(weight * part.near for part, weight in parts)
    far = added_exchange + sum(weight * part.far for part, weight in parts)
    omegas = {part.omega for part, _ in parts if part.near != part.far}
    kernels = [VV10(part.b, part.c) for part, _ in parts if part.b]
    if len(omegas) > 1 or len(kernels) > 1:
        raise InputError(f"method {name!r} has two range separations, or non-local correlation twice")
    gaps = "; ".join(completeness.gaps([part for part, _ in parts]))
    return Method(
        name,
        near,
        tuple(Functional(part.id, part.name, weight) for part, weight in parts),
        RangeSeparation(omegas.pop(), far) if omegas else None,
        next(iter(kernels), None),
        notice=f"{name} is only a component, or a sum of such, and no whole method: {gaps}" if gaps else None,
    )
