"""Gaussian's route."""

import re
from collections.abc import Sequence

from ...._model.elements import ATMOSPHERE
from ...._model.request import OCCUPATIONS, SCAN, TRIPLETS_TOO, Request, Task
from ...._model.spellings import is_basis
from ...text import Line, number, search
from .methods import names_a_method

FIELD_UNIT = 1e-4  # atomic units
STATES = 3  # its default

_KEYWORD = re.compile(r"(?:[^\s,/(]|\((?:[^()]|\([^()]*\))*\))+/?")
_TASKS = {
    r"[fp]?opt(imi[sz]\w*)?": Task.MINIMUM,
    r"freq\w*": Task.FREQUENCIES,
    "irc": Task.PATH,
    "forces?": Task.FORCES,
    r"polar\w*": Task.POLARISABILITY,
    "nmr": Task.NMR,
}
_OTHERS = {
    "scan": SCAN,
    "admp|bomd": "molecular dynamics",
    "oniom": "ONIOM",
    r"counter\w*": "a counterpoise correction (which is zero at the basis-set limit)",
    r"eom\w*|sac-?ci|zindo": "correlated excited states",
    "ghf/?": "spins that are not collinear",
}
# By a keyword with one of its options.
_OTHER_OPTIONS = {
    r"guess=.*\b(alter|permute)": OCCUPATIONS,
    r"freq\w*=.*\b(n{0,2}(raman|roa)|vcd)": "Raman or chiral intensities",
    r"freq\w*=.*\b(anharm|hind)": "anharmonic vibrations",
    r"nmr=.*\b(spinspin|mixed)": "spin-spin couplings",
    r"scrf=.*\b(onsager|dipole|ipcm|scipcm)": "its own cavity for the solvent",
}


def keywords_of(route: str) -> dict[str, str]:
    """Each keyword with its options. One that a slash follows keeps that."""
    route = re.sub(r"(?:^|(?<= ))#[pnt]?(?= |$)|#", " ", " ".join(route.lower().split()))
    route = route.replace("//", " opt ")  # A//B is A's energy at B's minimum
    words = _KEYWORD.findall(re.sub(r" ?([=/]) ?| (?=\()", r"\1", route))
    split = (re.split(r"=|(?=\()", word, maxsplit=1) for word in words)
    found: dict[str, str] = {}
    for word, (name, *options) in zip(words, split, strict=True):
        name, options = (word, []) if word.endswith("/") else (name, options)
        found[name] = ",".join(filter(None, [found.get(name), *(own.strip("()") for own in options)]))
    return found


def request_of(keywords: dict[str, str], rest: Sequence[Line]) -> Request:
    """`rest` are the sections after the atoms."""
    request, names = Request(), list(keywords)
    for name, options in keywords.items():
        if task := next((own for pattern, own in _TASKS.items() if re.fullmatch(pattern, name)), None):
            is_saddle = task is Task.MINIMUM and re.search(r"\b(ts|qst[23]|saddle)\b", options)
            request.tasks.add(Task.SADDLE if is_saddle else task)
        elif other := next((own for pattern, own in _OTHERS.items() if re.fullmatch(pattern, name)), None):
            request.others.append(other)
        elif excited := re.fullmatch(r"(td|tda|[ru]?cis)(?!\(d\))([=(/].*)?", name):
            _read_excitations(request, excited[1], options or excited[2] or "")
        elif name == "scrf":
            _read_solvent(request, options, rest)
        elif name == "field":
            _read_field(request, options)
        elif "empiricaldispersion".startswith(name) and len(name) > 1:
            request.dispersion = options.removeprefix("g")
        elif name.startswith("temp"):
            request.temperature = number(options)
        elif name.startswith("press"):
            request.pressure = ATMOSPHERE * (number(options) or 1)
        elif "dkh" in options or re.search(r"\b3/(7[4-9]|10[5-9])=", options):
            request.others.append(f"{name}={options[:40]}")
        elif not request.method and (names_a_method(name.rstrip("/")) or _precedes_basis(name, names)):
            request.method = name.rstrip("/")
        request.others += [own for key, own in _OTHER_OPTIONS.items() if re.match(key, f"{name}={options}")]
    # To Gaussian, these mean other things than to libxc or to hfcore.
    request.method = re.sub(r"b97d3$", "b97-d3bj", request.method.replace("rcam-", "cam-")) or "hf"
    request.in_an_excited_state()
    return request


def _precedes_basis(name: str, names: list[str]) -> bool:
    """Whatever stands so before a slash is a method."""
    following = names[names.index(name) + 1 :] if name.endswith("/") and not is_basis(name) else []
    return any(map(is_basis, following[:1]))


def _read_excitations(request: Request, kind: str, options: str) -> None:
    states = re.search(r"\b(?:nstates?|nst)=(\d{1,9})", options)
    request.excitations = int(states[1]) if states else STATES
    request.triplets, request.tda = "triplet" in options, kind != "td"
    if "50-50" in options:
        request.others.append(TRIPLETS_TOO)


def _read_solvent(request: Request, options: str, rest: Sequence[Line]) -> None:
    named = re.search(r"solvent=((?:\d,|n,(?=n))*[^,\s]+)", options)
    given = search(rest, r"eps\s*=\s*([\d.]+).*") if "read" in options else None
    request.solvent = given[1][1] if given else named[1] if named else "water"
    request.solvent_model = "cpcm" if "cpcm" in options else "smd" if "smd" in options else "iefpcm"


def _read_field(request: Request, options: str) -> None:
    if dipole := re.fullmatch(r"([xyz])([+-]\d{1,9})", options):
        request.electric_field = tuple(FIELD_UNIT * int(dipole[2]) * (axis == dipole[1]) for axis in "xyz")
    else:
        request.others.append(f"field={options[:40]}")
