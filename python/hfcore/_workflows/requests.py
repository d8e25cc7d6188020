"""The warning for a run that does less than its input file asks for, with the command that would do it."""

import shlex
import warnings
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass

import numpy as np

from .._model import dispersion, names
from .._model.methods import is_available
from .._model.molecule import Molecule
from .._model.request import Request, Task
from .._model.settings import MAX_EXCITATIONS, MAX_FIELD, Settings
from .._model.solvent.models import Solvent, checked_solvent
from .._model.spellings import LONGEST_WORD, is_method, nearest, understood
from .._support.errors import InputError

_SEARCHES = {Task.PATH: ["irc"], Task.SADDLE: ["optimize", "--transition-state"], Task.MINIMUM: ["optimize"]}
_PROPERTIES = {Task.FORCES: "forces", Task.POLARISABILITY: "polarisability", Task.NMR: "nmr"}


@dataclass(frozen=True)
class _Part:
    name: str
    done: bool
    flags: list[str] | None  # None if no command does it
    kind: str = "model"  # or a "property", which only `run` and `frequencies` compute; or of the "gas"

    @property
    def brief(self) -> str:
        """Its name without the remark in brackets."""
        return self.name.partition(" (")[0]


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
    """The warning's text, or None if the run does all that the input asks for."""
    if (request := molecule._request) is None:
        return None
    parts = [
        *_method(request, settings, molecule.multiplicity),
        *_solvent(request, settings),
        *_field(request, settings),
        *_tasks(request, settings, tasks),
        *_gas(request, gas),
        *(_Part(name, False, None) for name in dict.fromkeys(request.others)),
    ]
    if not (lacking := [part for part in parts if not part.done]):
        return None
    asked = _listed(part.name for part in lacking)
    message = f"the input asks for {asked}, which this {settings.method} run does not do"
    impossible = [part for part in lacking if part.flags is None]
    if len(impossible) == len(lacking):
        return message
    but = f"For all but {_listed(part.brief for part in impossible)}" if impossible else "For that"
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
        if vibrations:
            search += ["--frequencies", *gas]
        if properties:
            search += ["--output", "optimized.xyz"]
        yield ["hfcore", command, *request.source, *model, *search]
        if properties:
            yield ["hfcore", "run", "optimized.xyz", *model, *properties]
        return
    if vibrations or properties or not command:
        yield ["hfcore", "frequencies" if vibrations else "run", *request.source, *model, *properties, *gas]
    if command:
        yield ["hfcore", command, *request.source, *model]


def _method(request: Request, settings: Settings, multiplicity: int) -> Iterator[_Part]:
    if not request.method:
        return
    spelling = request.method[:LONGEST_WORD].lower()
    has_prefix = spelling.startswith("ro") and is_method(spelling[2:])  # as in rohf and rob3lyp
    name, spins, _ = understood(spelling[2:] if has_prefix else spelling)
    base, model = dispersion.split(name)
    restricted = multiplicity > 1 and (has_prefix or request.restricted or spins == "restricted")
    if restricted and base == "hf":
        base = "rohf"
    correction = model or request.dispersion
    name = f"{base}-{correction}" if correction else base
    if is_available(name):
        done = _meaning(name, multiplicity) == _meaning(understood(settings.method).name, multiplicity)
        yield _Part(f"the method {name}", done, ["--method", name])
    elif names.recipe(base) and (similar := nearest(name, is_available)):
        yield _Part(f"the method {name} (which hfcore lacks; the nearest is {similar[0]})", False, None)
        yield _Part(similar[0], True, ["--method", similar[0]])
    else:
        yield _Part(f"the method {name} (which hfcore lacks)", False, None)
    if restricted and names.recipe(base):
        yield _Part("a restricted open shell", False, None)
    if (request.unrestricted or spins == "unrestricted") and multiplicity == 1:
        yield _Part("unrestricted spins", settings.unrestricted, ["--unrestricted"])


def _meaning(name: str, multiplicity: int) -> tuple[object, str | None]:
    """What is equal for two names of one method."""
    base, model = dispersion.split(name)
    if base == "rohf" and multiplicity == 1:
        base = "hf"
    return set(names.recipe(base) or ()) or names.squashed(base), model


def _solvent(request: Request, settings: Settings) -> Iterator[_Part]:
    if not request.solvent:
        return
    name = f"the solvent {request.solvent[:40]}"
    if request.solvent_model:
        name += f" ({request.solvent_model})"
    try:
        solvent = Solvent.of(checked_solvent(request.solvent), request.solvent_model or None)
    except InputError:
        yield _Part(name, False, None)
        return
    if (used := settings.continuum) is None:
        done = False
    else:
        done = used == solvent if request.solvent_model else used.permittivity == solvent.permittivity
    flags = ["--solvent", solvent.name or f"{solvent.permittivity:g}", "--solvent-model", solvent.model]
    yield _Part(name, done, flags)


def _field(request: Request, settings: Settings) -> Iterator[_Part]:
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
        same_kind = settings.triplets == request.triplets and settings.tda == request.tda
        done = same_kind and settings.excitations >= count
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


def _listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
