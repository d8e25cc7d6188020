"""ORCA's keywords, and the blocks that ask for more than an energy."""

import re
from collections.abc import Mapping

from ...._model.request import (
    FRACTIONS,
    OCCUPATIONS,
    OWN_DISPERSION,
    SCAN,
    SPIN_FLIPS,
    TRIPLETS_TOO,
    Request,
    Task,
)
from ...text import number
from .methods import names_a_method

_TASKS = {
    r"(l-|gdiis-|[cz]|sloppy|crude|loose|normal|tight|verytight)?opth?": Task.MINIMUM,
    "optts|scants": Task.SADDLE,
    "(an|num)?freq": Task.FREQUENCIES,
    "irc": Task.PATH,
    "engrad|energygrad|gradient": Task.FORCES,
    "nmr": Task.NMR,
}
_DISPERSION = {"d3": "d3bj", "d3bj": "d3bj", "d3zero": "d3", "d30": "d3", "d4": "d4"}
_OTHER_WORDS = (
    r"d2|(sc)?nl|zora|dkh2?|x2c|md|.*neb.*|goat.*|qm+/?\w*|qm/.*|mecp-opt|gcp.*|smear|deltascf|cosmors.*"
)
ROOTS = 3  # its default
_OTHER_BLOCKS = ("casscf", "mdci", "mrci", "autoci", "rocis", "md", "neb", "rel", "qmmm", "compound", "goat")
_OWN_FUNCTIONAL = (
    r"exchange|correlation|scal(?:hfx|dfx|ggac|ldac|mp2c)|rangesep\w+|acm(?:_[abc])?|extparam\w+"
)
# By a block and one of its keys.
_OTHER_KEYS = {
    ("method", _OWN_FUNCTIONAL): "the functional that %method defines",
    ("method", r"d[34](?:s|rs|a|alpha)\d"): OWN_DISPERSION,
    ("scf", "rotate|alphaconf|betaconf|ionize(?:alpha|beta)"): OCCUPATIONS,
    ("scf", "fracocc|smeartemp"): FRACTIONS,
    ("tddft", "sf"): SPIN_FLIPS,
    ("eprnmr", "gtensor|dtensor"): "EPR parameters",
}


def request_of(words: list[str], blocks: Mapping[str, str]) -> Request:
    """All in lower case. A block's text is on one line."""
    request = Request(_value(blocks, "method", "functional"))
    for word in [*words, _value(blocks, "method", "runtyp"), _value(blocks, "scf", "hftyp")]:
        _read_keyword(request, word)
    if {"rks", "uks", "roks", "dft"} & {*words, _value(blocks, "method", "method")}:
        request.method = request.method or "dft"
    elif words:
        request.method = request.method or "hf"
    if _value(blocks, "cpcm", "smd") == "true":
        request.solvent = _value(blocks, "cpcm", "(?:smd)?solvent") or request.solvent
        request.solvent_model = "smd"
    elif permittivity := _value(blocks, "cpcm", "epsilon"):
        request.solvent, request.solvent_model = permittivity, "cpcm"
    if field := re.search(r"\befield[\s=]+([^\s,]+)[\s,]+([^\s,]+)[\s,]+([^\s,;]+)", blocks.get("scf", "")):
        request.electric_field = tuple(number(own) or 0.0 for own in field.groups())
    for block in blocks.keys() & {"tddft", "cis"}:
        roots = _value(blocks, block, "nroots")[:9]
        request.excitations = int(roots) if roots.isdecimal() else ROOTS
        request.tda = _value(blocks, block, "tda") != "false"
        if _value(blocks, block, "triplets") == "true":
            request.others.append(TRIPLETS_TOO)
    if _value(blocks, "geom", "ts_search") and Task.MINIMUM in request.tasks:
        request.tasks.add(Task.SADDLE)
    if Task.SADDLE in request.tasks:
        request.tasks.discard(Task.MINIMUM)
    if _value(blocks, "geom", "scan"):
        request.others.append(SCAN)
    if _value(blocks, "elprop", "polar") not in ("", "0", "false"):
        request.tasks.add(Task.POLARISABILITY)
    if "shift" in blocks.get("eprnmr", ""):
        request.tasks.add(Task.NMR)
    request.temperature = number(_value(blocks, "freq", "temp").partition(",")[0])
    request.others += [own for key, own in _OTHER_KEYS.items() if _value(blocks, *key) not in ("", "false")]
    request.others += [f"%{name}" for name in _OTHER_BLOCKS if name in blocks]
    request.in_an_excited_state()
    return request


def _read_keyword(request: Request, word: str) -> None:
    if task := next((own for pattern, own in _TASKS.items() if re.fullmatch(pattern, word)), None):
        request.tasks.add(task)
    elif solvent := re.fullmatch(r"(cpcmc?|smd|cosmo|alpb|ddcosmo)(?:\((.+)\))?", word):
        request.solvent = solvent[2] or request.solvent or "inf"
        if request.solvent_model != "smd":
            request.solvent_model = {"smd": "smd", "alpb": ""}.get(solvent[1], "cpcm")
    elif word in _DISPERSION:
        request.dispersion = _DISPERSION[word]
    elif word in ("uhf", "uks"):
        request.unrestricted = True
    elif word in ("rohf", "roks"):
        request.restricted = True
    elif word == "scan":  # the functional is SCANfunc
        request.others.append(SCAN)
    elif re.fullmatch(_OTHER_WORDS, word):
        request.others.append(word[:40])
    elif (
        not request.method and word not in ("hf", "rhf") and names_a_method(word)
    ):  # RHF may stand beside one
        request.method = re.sub(r"^libxc\((.*)\)$", r"\1", word)


def _value(blocks: Mapping[str, str], block: str, key: str) -> str:
    pattern = rf"""\b(?:{key})\b[\s=]{{1,80}}(?:"([^"]{{1,80}})"|([^\s;]{{1,80}}))"""
    found = re.search(pattern, blocks.get(block, ""))
    return found[1] or found[2] if found else ""
