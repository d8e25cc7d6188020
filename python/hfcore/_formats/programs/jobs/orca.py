"""ORCA's keywords, and the blocks that ask for more than an energy."""

import re
from collections.abc import Mapping

from ...._model.request import Request, Task
from ...._model.spellings import is_method
from ...text import number

_TASKS = {
    r"(l-|gdiis-|[cz]|sloppy|crude|loose|normal|tight|verytight)?opth?": Task.MINIMUM,
    "optts|scants": Task.SADDLE,
    "(an|num)?freq": Task.FREQUENCIES,
    "irc": Task.PATH,
    "engrad": Task.FORCES,
    "nmr": Task.NMR,
}
_DISPERSION = {"d3": "d3bj", "d3bj": "d3bj", "d3zero": "d3", "d30": "d3", "d4": "d4"}
_OTHER_WORDS = r"d2|(sc)?nl|zora|dkh2?|x2c|md|.*neb.*|goat.*|qm+/?\w*|qm/.*|mecp-opt|gcp.*|smear"
_OTHER_BLOCKS = ("casscf", "mdci", "mrci", "autoci", "rocis", "md", "neb", "rel", "qmmm", "compound", "goat")


def request_of(words: list[str], blocks: Mapping[str, str]) -> Request:
    """All in lower case. A block's text is on one line."""
    request, methods = Request(), []
    for word in words:
        if task := next((own for pattern, own in _TASKS.items() if re.fullmatch(pattern, word)), None):
            request.tasks.add(task)
        elif solvent := re.fullmatch(r"(cpcmc?|smd|cosmo|alpb|ddcosmo)(?:\((.+)\))?", word):
            request.solvent, request.solvent_model = (
                solvent[2] or "inf",
                "smd" if solvent[1] == "smd" else "cpcm",
            )
        elif word in _DISPERSION:
            request.dispersion = _DISPERSION[word]
        elif word in ("uhf", "uks"):
            request.unrestricted = True
        elif re.fullmatch(_OTHER_WORDS, word):
            request.others.append(word[:40])
        elif word != "scan" and is_method(word):
            methods.append(word)

    def value(block: str, key: str) -> str:
        found = re.search(
            rf"""\b{key}\b[\s=]{{1,80}}(?:"([^"]{{1,80}})"|([^\s;]{{1,80}}))""", blocks.get(block, "")
        )
        return found[1] or found[2] if found else ""

    methods = [
        value("method", "functional"),
        *sorted(methods, key=lambda own: own in ("hf", "rhf", "rohf")),
        "hf" * bool(words),
    ]
    request.method = next(filter(None, methods), "")
    request.unrestricted |= value("scf", "hftyp") == "uhf"
    if value("cpcm", "smd") == "true":
        request.solvent, request.solvent_model = value("cpcm", "(?:smd)?solvent") or request.solvent, "smd"
    elif permittivity := value("cpcm", "epsilon"):
        request.solvent, request.solvent_model = permittivity, "cpcm"
    if field := re.search(r"\befield[\s=]+([^\s,]+)[\s,]+([^\s,]+)[\s,]+([^\s,;]+)", blocks.get("scf", "")):
        request.electric_field = tuple(number(own) or 0.0 for own in field.groups())
    for block in blocks.keys() & {"tddft", "cis"}:
        request.excitations = int(roots) if (roots := value(block, "nroots")[:9]).isdecimal() else 3
        request.triplets, request.tda = value(block, "triplets") == "true", value(block, "tda") != "false"
    if value("geom", "ts_search") and Task.MINIMUM in request.tasks:
        request.tasks.add(Task.SADDLE)
    if Task.SADDLE in request.tasks:
        request.tasks.discard(Task.MINIMUM)
    request.tasks |= {Task.POLARISABILITY} if value("elprop", "polar") not in ("", "0", "false") else set()
    request.tasks |= {Task.NMR} if "shift" in blocks.get("eprnmr", "") else set()
    request.temperature = number(value("freq", "temp").partition(",")[0])
    request.others += [f"%{name}" for name in _OTHER_BLOCKS if name in blocks]
    request.in_an_excited_state()
    return request
