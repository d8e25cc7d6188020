"""Psi4's calls and options."""

import re
from functools import cache

from ...._model.request import Request, Task
from ...text import Line, number

CALL = re.compile(
    r"""\b(energy|opt|optimize|gradient|freq|frequency|frequencies|hessian|prop|properties)\(\s*(?:["']([^"'/]*))?"""
)
_TASKS = {"opt": Task.MINIMUM, "gra": Task.FORCES, "fre": Task.FREQUENCIES, "hes": Task.FREQUENCIES}


def request_of(statements: list[Line], options: str) -> Request:
    """`statements` are those that concern one molecule, and `options` is the text of all that may set any."""

    @cache
    def value(key: str) -> str:
        found = re.findall(rf"""(?:\b|__){key}["']?[\s=:]{{1,80}}["']?(\[[^][]*\]|[\w.,-]*[\w.])""", options)
        return str(found[-1]) if found else ""

    request = Request()
    for line in statements:
        if not (call := CALL.search(text := line.text.lower())):
            continue
        functional = re.search(r"""dft_functional\s*=\s*["']([^"']+)""", text)
        method = functional[1] if functional else call[2] or ""
        later = Request(value("dft_functional") or "hf" if method == "scf" else method.removeprefix("td-"))
        task = _TASKS.get(call[1][:3])
        task = (
            {"ts": Task.SADDLE, "irc": Task.PATH}.get(value("opt_type"), task)
            if task is Task.MINIMUM
            else task
        )
        later.tasks |= {task} if task else {Task.POLARISABILITY} if "polarizabilit" in text else set()
        request.followed_by(later, line.number)
    request.unrestricted = value("reference") in ("uhf", "uks")
    request.method = "rohf" if (request.method, value("reference")) == ("hf", "rohf") else request.method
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
    if (relativity := value("relativistic")) not in ("", "no"):
        request.others.append(relativity)
    return request
