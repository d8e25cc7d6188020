"""NWChem's input: a task works on the geometry, the charge and the spin that earlier directives set."""

import re
from dataclasses import dataclass, field

from ..._model.spins import SPIN_NAMES
from ..structure import Structure
from ..text import Line, number, search
from .jobs.nwchem import request_of
from .nwchem_directives import Directive, directives, statements
from .nwchem_geometry import name_of, read_geometry

SUFFIXES = ()
MOST_TASKS = 500  # each is read with all that precedes it

_OPENING = r"geometry\b[^(={]*"
_NO_CALCULATIONS = (["shell"], ["python"], ["esp"], ["dplot"])  # tasks without an SCF of their own
# The block that has the spin of each theory. All others start from the SCF.
_SPIN_BLOCKS = {
    "dft": "dft",
    "tddft": "dft",
    "sodft": "dft",
    "mcscf": "mcscf",
    "pspw": "nwpw",
    "band": "nwpw",
    "xtb": "xtb",
}


@dataclass(frozen=True)
class _Molecule:
    directives: list[Directive]  # of the whole file
    place: int  # of its geometry
    tasks: list[int] = field(default_factory=list)  # those that work on it


def recognises(lines: list[Line]) -> bool:
    found = statements(lines)
    return bool(search(found, _OPENING) and search(found, r"end|[a-z]\w*(\s+[\d.+-]+){3}"))


def split(lines: list[Line]) -> list[_Molecule]:
    """One for each geometry. `set geometry` says which of them a task takes."""
    found, molecules, named, chosen = directives(lines), [], dict[str, _Molecule](), "geometry"
    for n, directive in enumerate(found):
        if directive.name == "geometry":
            molecules.append(_Molecule(found, n))
            named[name_of(directive)] = molecules[-1]
        elif directive.name in ("set", "unset") and directive.words[:1] == ["geometry"]:
            chosen = directive.words[-1]
        elif directive.name == "task" and named and directive.words[:1] not in _NO_CALCULATIONS:
            named.get(chosen, molecules[-1]).tasks.append(n)
    return molecules


def parse(molecule: _Molecule) -> Structure:
    found, tasks = molecule.directives, molecule.tasks
    if len(tasks) > MOST_TASKS:
        raise found[tasks[MOST_TASKS]].head.error(f"one geometry's tasks are past the limit of {MOST_TASKS}")
    structure, tags = read_geometry(found[molecule.place])
    following = (n for n in range(molecule.place, len(found)) if found[n].name == "task")
    first = tasks[0] if tasks else next(following, len(found))
    for name, (value, line) in _state(found, first, structure.spin_doubts).items():
        structure.state(name, value, f"line {line.number}")
    for n in tasks:
        state = {name: value for name, (value, _) in _state(found, n, []).items()}
        charge, multiplicity = state.get("charge", 0), state.get("multiplicity")
        if charge == structure.charge and multiplicity in (None, structure.multiplicity):
            later = request_of(found[n].words, _blocks(found[:n]))
            structure.request.followed_by(later, found[n].head.number)
        else:
            structure.ignore_later_state(found[n].head, charge, multiplicity)
    blocks = _blocks(found[: max(tasks, default=first)])
    _read_masses(structure, blocks.get("freq", []), tags)
    for line in blocks.get("constraints", ()):
        if tags and (atoms := re.fullmatch(r"fix\s+atom((?:\s+\d+(?::\d+)?)+)", line.text.lower())):
            for low, high in re.findall(r"(\d+):?(\d*)", atoms[1]):
                structure.fix(line, range(int(low), int(high or low) + 1))
        else:
            structure.ignore_constraint(line)
    for directive in found:
        if directive.name in ("bq", "python"):
            structure.ignore(directive.head)
        elif directive.name == "set" and directive.words[:1] == ["geometry:actlist"]:
            structure.ignore_constraint(directive.head)
    return structure


def _blocks(found: list[Directive]) -> dict[str, list[Line]]:
    """All statements of each kind of block."""
    blocks: dict[str, list[Line]] = {}
    for directive in found:
        name = "freq" if directive.name.startswith(("freq", "vib")) else directive.name
        blocks.setdefault(name, []).extend(directive.body)
    return blocks


def _state(found: list[Directive], task: int, doubts: list[str]) -> dict[str, tuple[int, Line]]:
    """The charge and the multiplicity that are stated for a task, with their lines."""
    state, spins = dict[str, tuple[int, Line]](), dict[str, tuple[int, Line]]()
    for directive in found[:task]:
        head, words = directive.head, directive.words
        if directive.name == "charge" or (directive.name, words[:1]) == ("set", ["charge"]):
            state["charge"] = _whole(head, words[-1:], "a whole charge"), head
        elif (directive.name, words[:1]) == ("unset", ["charge"]):
            state.pop("charge", None)
        elif (directive.name, words[:1]) == ("set", ["dft:mult"]):
            spins["dft"] = abs(_whole(head, words[-1:], "a whole number")), head
        elif (directive.name, words[:1]) == ("set", ["scf:nopen"]):
            spins["scf"] = 1 + abs(_whole(head, words[-1:], "a whole number")), head
        elif directive.name in ("scf", *_SPIN_BLOCKS.values()):
            for line in [Line(head.number, " ".join(words)), *directive.body]:
                if multiplicity := _multiplicity(line):
                    spins.pop(directive.name, None)  # so that the latest comes last
                    spins[directive.name] = multiplicity, line
        elif directive.name in (*SPIN_NAMES, "mult", "nopen") or (
            not directive.ended and search(directive.body, r"charge\s.*")
        ):
            raise head.error(
                f"{head.text[:40]!r} is not understood here, and may hide the charge or the spin"
            )
    theory = found[task].words[:1] if task < len(found) else []
    block = _SPIN_BLOCKS.get(theory[0], "scf") if theory else next(reversed(spins), "")
    if theory == ["tce"] and search(_blocks(found[:task]).get("tce", []), "dft"):
        block = "dft"
    if block in spins:
        state["multiplicity"] = spins[block]
    for other, (multiplicity, line) in spins.items():
        if block not in spins and multiplicity > 2:
            doubts.append(
                f"line {line.number}: the spin in {other} is not that of {theory[0]}; give --multiplicity"
            )
    return state


def _multiplicity(line: Line) -> int | None:
    words = line.text.lower().split()
    if words and words[0] in ("vectors", "title", "print", "noprint", "xc", "cdft"):
        return None
    for n, word in enumerate(words):
        if word in SPIN_NAMES:
            return SPIN_NAMES.index(word) + 1
        if word in ("mult", "multiplicity", "nopen"):
            return abs(_whole(line, words[n + 1 : n + 2], f"a whole number after {word}")) + (word == "nopen")
    return None


def _whole(line: Line, words: list[str], wanted: str) -> int:
    if (value := number("".join(words))) is None or not value.is_integer():
        raise line.unexpected(wanted)
    return int(value)


def _read_masses(structure: Structure, lines: list[Line], tags: list[str] | None) -> None:
    """An atom is named by its number, its tag or its element."""
    for line in lines:
        keyword, *words = line.text.lower().split()
        if keyword != "mass" or len(words) != 2:
            continue
        names = zip(tags or structure.symbols, structure.symbols, strict=True)
        atoms = [
            n for n, own in enumerate(names, 1) if words[0] in (str(own[0]).lower(), str(own[1]).lower())
        ]
        for atom in [int(words[0])] if tags and words[0].isdecimal() else atoms:
            structure.set_mass(line, atom, line.numbers(words[1:], 1)[0])
        if not atoms and not (tags and words[0].isdecimal()):
            structure.ignore(line)
