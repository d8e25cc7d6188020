"""Psi4's calls and options."""

import re
from collections.abc import Callable
from functools import cache

from ...._model.request import (
    EMBEDDING,
    FRACTIONS,
    OCCUPATIONS,
    OWN_DISPERSION,
    OWN_FUNCTIONAL,
    TRIPLETS_TOO,
    Request,
    Task,
)
from ...text import Line, number

CALLS = "energy|opt|optimize|gradient|freq|frequency|frequencies|hessian|prop|properties"
# With its first argument, which is a text or a variable.
CALL = re.compile(rf"""\b({CALLS})\(\s*(?:name\s*=\s*)?(?:["']([^"'/]*)|(f(?=["'])|\w+))?""")
_TASKS = {"opt": Task.MINIMUM, "gra": Task.FORCES, "fre": Task.FREQUENCIES, "hes": Task.FREQUENCIES}
_OTHERS = {
    "docc|socc|mom_occ": OCCUPATIONS,
    "frac_occ": FRACTIONS,
    "dft_(?:omega|alpha|vv10_b)": OWN_FUNCTIONAL,
    "dft_dispersion_parameters": OWN_DISPERSION,
    "potfile": EMBEDDING,
}
_SEARCHES = {"ts": Task.SADDLE, "irc": Task.PATH}


def request_of(statements: list[Line], options: str) -> Request:
    """`statements` are those that concern one molecule, and `options` is the text of all that may set any."""

    @cache
    def value(key: str) -> str:
        found = re.findall(
            rf"""(?:\b|__)(?:{key})["']?[\s=:]{{1,80}}["']?(\[[^][]*\]|[\w.,-]*[\w.])""", options
        )
        return str(found[-1]) if found else ""

    request = Request()
    for line in statements:
        if call := CALL.search(line.text.lower()):
            request.followed_by(_request_of_call(call, line, value), line.number)
    request.unrestricted = value("reference") in ("uhf", "uks")
    request.restricted = value("reference") in ("rohf", "cuhf")
    request.temperature, request.pressure = number(value(r"set\s+t")), number(value(r"set\s+p"))
    if {value("pcm"), value("ddx")} & {"true", "on", "1"}:
        request.solvent = value("(?:ddx_)?solvent") or value("ddx_solvent_epsilon") or "that it defines"
        request.solvent_model = (
            "cpcm" if {value("solvertype"), value("ddx_model")} & {"cpcm", "cosmo"} else "iefpcm"
        )
    if value("perturb_h") in ("true", "on", "1"):
        field = tuple(number(own) or 0.0 for own in re.findall(r"[^][\s,]+", value("perturb_dipole")))
        request.electric_field = field if len(field) == 3 else ()
        request.others += ["a perturbing field"] * (len(field) != 3)
    if states := re.findall(r"\d{1,9}", value("tdscf_states")):
        request.excitations, request.tda = sum(map(int, states)), value("tdscf_tda") in ("true", "1")
        request.triplets = value("tdscf_triplets") == "only"
    elif "tdscf_excitations(" in options:
        states = re.findall(r"\d{1,9}", value("states"))
        request.excitations, request.tda = sum(map(int, states)) or 1, value("tda") == "true"
        request.triplets = value("triplets") == "only"
    if "also" in (value("tdscf_triplets"), value("triplets")):
        request.others.append(TRIPLETS_TOO)
    if (relativity := value("relativistic")) not in ("", "no"):
        request.others.append(relativity)
    request.others += [name for key, name in _OTHERS.items() if value(key)]
    return request


def _request_of_call(call: re.Match[str], line: Line, value: Callable[[str], str]) -> Request:
    """`value` gives that of an option or a variable."""
    function, method, variable = call.groups("")
    request = Request()
    if variable and not (method := value(variable)):
        request.others.append(f"the method that line {line.number} chooses")
    if functional := re.search(r"""dft_functional\s*=\s*["']([^"']+)""", call.string):
        method = functional[1]
    request.method = (value("dft_functional") or "hf") if method == "scf" else method.removeprefix("td-")
    if (task := _TASKS.get(function[:3])) is Task.MINIMUM:
        request.tasks.add(_SEARCHES.get(value("opt_type"), Task.MINIMUM))
    elif task:
        request.tasks.add(task)
    elif "polarizabilit" in call.string:
        request.tasks.add(Task.POLARISABILITY)
    return request
