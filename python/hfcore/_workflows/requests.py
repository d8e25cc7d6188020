"""The warning for a run that does less than its input file asks for, with the command that would do it."""

import shlex
import warnings
from collections.abc import Iterator, Set
from dataclasses import dataclass

import numpy as np

from .._model import dispersion, names
from .._model.methods import is_available
from .._model.molecule import Molecule
from .._model.request import Request, Task
from .._model.settings import MAX_EXCITATIONS, MAX_FIELD, Settings
from .._model.solvent.models import Solvent, checked_solvent
from .._model.spellings import LONGEST_WORD, nearest, understood
from .._support.errors import InputError

_SEARCHES = {Task.PATH: ["irc"], Task.SADDLE: ["optimize", "--transition-state"], Task.MINIMUM: ["optimize"]}
_PROPERTIES = {Task.FORCES: "forces", Task.POLARISABILITY: "polarisability", Task.NMR: "nmr"}


@dataclass(frozen=True)
class _Part:
    name: str
    done: bool
    flags: list[str] | None  # None if no command does it
    kind: str = "model"  # or a "property", which only `run` and `frequencies` compute; or of the "gas"


def warn_of_unmet(
    molecule: Molecule,
    settings: Settings,
    tasks: Set[Task] = frozenset(),
    gas: tuple[float, float] | None = None,
) -> None:
    """`tasks` are those of the command, and `gas` its temperature and pressure."""
    if message := unmet(molecule, settings, tasks, gas):
        warnings.warn(message, stacklevel=3)


def unmet(
    molecule: Molecule,
    settings: Settings,
    tasks: Set[Task] = frozenset(),
    gas: tuple[float, float] | None = None,
) -> str | None:
    if (request := molecule._request) is None:
        return None
    parts = [
        *_method(request, settings, molecule.multiplicity),
        *_surroundings(request, settings),
        *_tasks(request, settings, tasks),
        *_gas(request, gas),
        *(_Part(name, False, None) for name in dict.fromkeys(request.others)),
    ]
    if not (lacking := [part for part in parts if not part.done]):
        return None
    message = f"the input asks for {_listed(lacking)}, which this {settings.method} run does not do"
    impossible = [part for part in lacking if part.flags is None]
    if len(impossible) == len(lacking):
        return message
    but = f"For all but {_listed(impossible)}" if impossible else "For that"
    return f"{message}. {but}, run: {' && '.join(map(shlex.join, _commands(request, parts)))}"


def _commands(request: Request, parts: list[_Part]) -> Iterator[list[str]]:
    """A search takes no properties, so a second command computes them at its end."""
    kinds = ("model", "property", "gas")
    model, properties, gas = (
        [word for part in parts if part.kind == kind for word in part.flags or ()] for kind in kinds
    )
    command, *search = next((words for task, words in _SEARCHES.items() if task in request.tasks), [""])
    vibrations = Task.FREQUENCIES in request.tasks
    if command == "optimize":
        search += ["--frequencies", *gas] * vibrations + ["--output", "optimized.xyz"] * bool(properties)
        yield ["hfcore", command, *request.source, *model, *search]
        yield from [["hfcore", "run", "optimized.xyz", *model, *properties]] * bool(properties)
        return
    if vibrations or properties or not command:
        yield ["hfcore", "frequencies" if vibrations else "run", *request.source, *model, *properties, *gas]
    if command:
        yield ["hfcore", command, *request.source, *model]


def _method(request: Request, settings: Settings, multiplicity: int) -> Iterator[_Part]:
    if not request.method:
        return
    name, spins, _ = understood(request.method[:LONGEST_WORD])
    base, model = dispersion.split(name)
    base = "rohf" if (base, spins) == ("hf", "restricted") and multiplicity > 1 else base
    base = "hf" if base == "rohf" and multiplicity == 1 else base
    name = base + f"-{model or request.dispersion}" * bool(model or request.dispersion)
    if is_available(name):
        own = understood(settings.method).name
        yield _Part(
            f"the method {name}",
            _meaning(name, multiplicity) == _meaning(own, multiplicity),
            ["--method", name],
        )
    else:
        yield _Part(f"the method {name} (which hfcore lacks)", False, None)
        for other in nearest(name, is_available)[:1] if names.recipe(base) else ():
            yield _Part(other, True, ["--method", other])
    if (request.unrestricted or spins == "unrestricted") and multiplicity == 1:
        yield _Part("unrestricted spins", settings.unrestricted, ["--unrestricted"])


def _meaning(name: str, multiplicity: int) -> tuple[object, str | None]:
    base, model = dispersion.split(name)
    return set(names.recipe(base) or ()) or (
        "hf" if base == "rohf" and multiplicity == 1 else names.squashed(base)
    ), model


def _surroundings(request: Request, settings: Settings) -> Iterator[_Part]:
    if request.solvent:
        name = f"the solvent {request.solvent[:40]}" + f" ({request.solvent_model})" * bool(
            request.solvent_model
        )
        try:
            solvent = Solvent.of(checked_solvent(request.solvent), request.solvent_model or None)
        except InputError:
            yield _Part(name, False, None)
        else:
            used = settings.continuum
            same = used and (
                used == solvent if request.solvent_model else used.permittivity == solvent.permittivity
            )
            yield _Part(
                name,
                bool(same),
                ["--solvent", solvent.name or f"{solvent.permittivity:g}", "--solvent-model", solvent.model],
            )
    if any(field := request.electric_field):
        words = [np.format_float_positional(component + 0.0, 10, trim="-") for component in field]
        done = any(np.allclose(sign * np.array(field), settings.field or 0) for sign in (1, -1))
        possible = np.linalg.norm(field) <= MAX_FIELD
        yield _Part(
            "an electric field (check its sign: programs differ)",
            done,
            ["--field", *words] if possible else None,
        )


def _tasks(request: Request, settings: Settings, tasks: Set[Task]) -> Iterator[_Part]:
    for task in (own for own in Task if own in request.tasks):
        if name := _PROPERTIES.get(task):
            implied = task is Task.FORCES and bool(tasks)
            yield _Part(task.value, implied or getattr(settings, name), [f"--{name}"], "property")
        else:
            yield _Part(task.value, task in tasks, [])
    if count := min(request.excitations, MAX_EXCITATIONS):
        done = settings.excitations >= count and (settings.triplets, settings.tda) == (
            request.triplets,
            request.tda,
        )
        flags = ["--excitations", str(count), *["--triplets"] * request.triplets, *["--tda"] * request.tda]
        yield _Part(
            f"{request.excitations} {'triplet ' * request.triplets}excitations", done, flags, "property"
        )


def _gas(request: Request, used: tuple[float, float] | None) -> Iterator[_Part]:
    stated = ("temperature", "K", request.temperature), ("pressure", "Pa", request.pressure)
    for n, (name, unit, value) in enumerate(stated):
        if value and Task.FREQUENCIES in request.tasks:
            done = used is None or bool(np.isclose(value, used[n]))  # else the frequencies are named
            yield _Part(f"a {name} of {value:g} {unit}", done, [f"--{name}", f"{value:g}"], "gas")


def _listed(parts: list[_Part]) -> str:
    *first, last = (part.name for part in parts)
    return f"{', '.join(first)} and {last}" if first else last
