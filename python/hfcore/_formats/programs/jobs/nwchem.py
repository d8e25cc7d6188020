"""What one of NWChem's tasks asks for."""

import re
from collections.abc import Mapping

from ...._model.request import (
    CONSTRAINED,
    FRACTIONS,
    OCCUPATIONS,
    OWN_DISPERSION,
    OWN_FUNCTIONAL,
    RELATIVITY,
    Request,
    Task,
)
from ...text import Line, number, search

_TASKS = {
    "opt": Task.MINIMUM,
    "sad": Task.SADDLE,
    "fre": Task.FREQUENCIES,
    "hes": Task.FREQUENCIES,
    "gra": Task.FORCES,
}
_OTHER_OPERATIONS = ("dynamics", "neb", "string", "qmd", "raman", "rt_tddft", "mepgs")
_OTHER_BLOCKS = {"relativistic": RELATIVITY, "occup": OCCUPATIONS}
_OTHERS_IN_SCF = {
    "swap|reorder": OCCUPATIONS,
    "smear|fon": FRACTIONS,
    "cdft": CONSTRAINED,
    "sic|cs00|lb94": OWN_FUNCTIONAL,
    "xdm": OWN_DISPERSION,
}
# Its functionals that have two parts, or a name of their own.
_FUNCTIONALS = {
    "slater vwn_5": "lda",
    "xpbe96 cpbe96": "pbe",
    "becke88 lyp": "blyp",
    "becke88 perdew86": "bp86",
    "xperdew91 perdew91": "pw91",
    "xtpss03 ctpss03": "tpss",
    "xctpssh": "tpssh",
    "xcamb88 lyp 0.81 vwn_5 0.19 hfexch": "cam-b3lyp",
}
# Its abbreviations for the common solvents.
_SOLVENTS = {
    "acetacid": "acetic acid",
    "acetntrl": "acetonitrile",
    "benzntrl": "benzonitrile",
    "cychexan": "cyclohexane",
}
_DISPERSION = {"3": "d3", "4": "d3bj"}
WATER = "78.4"  # its default permittivity


def request_of(words: list[str], blocks: Mapping[str, list[Line]]) -> Request:
    """`words` follow `task`, and `blocks` have the statements of each kind so far. The last counts."""

    def value(block: str, key: str) -> str | None:
        found = search(reversed(blocks.get(block, [])), rf"(?:.*\s)?(?:{key})\b\s*(.*)")
        return " ".join(found[1][1].lower().split()) if found else None

    words = [word for word in words if word not in ("numerical", "analytic")]
    theory, operation = [*words, "", ""][:2]
    request, scf_block = Request(theory), "dft" if theory in ("dft", "tddft", "sodft") else "scf"
    if theory == "scf":
        request.method = "hf"
        request.unrestricted = value("scf", "uhf") is not None
        request.restricted = not request.unrestricted
    elif scf_block == "dft":
        functional = re.sub(r" 1\.?0*\b(?!\.)", "", value("dft", "xc") or "lda")
        request.method = _FUNCTIONALS.get(functional, "hf" if functional == "hfexch" else functional)
        request.unrestricted = value("dft", "odft") is not None
        request.restricted = value("dft", "rodft") is not None
        if (options := value("dft", "disp")) is not None and "off" not in options:
            kind = "".join(re.findall(r"vdw (\d)", options)[:1]) or "2"  # its default
            request.dispersion = _DISPERSION.get(kind, f"d{kind}")
        if value("dft", "cam") is not None and request.method != "cam-b3lyp":
            request.others.append(OWN_FUNCTIONAL)
    if theory == "tddft":
        roots = re.match(r"\d{1,9}", value("tddft", "nroots") or "")
        request.excitations, request.tda = int(roots[0]) if roots else 1, value("tddft", "cis") is not None
        request.triplets = value("tddft", "triplet") is not None
    if task := _TASKS.get(operation[:3]):
        request.tasks.add(task)
    elif operation.startswith("prop"):
        asked = {
            Task.NMR: value("property", "shielding"),
            Task.POLARISABILITY: value("property", "(?:ao)?response"),
        }
        request.tasks |= {task for task, own in asked.items() if own is not None}
    if theory == "sodft":
        request.others.append("spin-orbit coupling")
    if operation in _OTHER_OPERATIONS:
        request.others.append(operation)
    request.others += [name for block, name in _OTHER_BLOCKS.items() if block in blocks]
    request.others += [name for key, name in _OTHERS_IN_SCF.items() if value(scf_block, key) is not None]
    if "cosmo" in blocks and value("cosmo", "off") is None:
        is_smd = "t" in (value("cosmo", "do_cosmo_smd") or "")
        solvent = value("cosmo", "dielec") or value("cosmo", "solvent") or ("water" if is_smd else WATER)
        request.solvent = _SOLVENTS.get(solvent, solvent)
        request.solvent_model = "smd" if is_smd else "cpcm"
    request.temperature = number("".join((value("freq", "temp") or "").split()[1:2]))
    request.in_an_excited_state()
    return request
