"""Other programs' names for methods, and what they write around them."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import NamedTuple

from . import dispersion, names

# Each of hfcore's names, with those of Gaussian, ORCA, Turbomole, NWChem, Q-Chem and Psi4, without hyphens.
_SYNONYMS = {
    "hf": "scf hartreefock",
    "b1b95": "bb1",
    "b3lyp": "b3lyp/g b3lypg b3lypgaussian becke3lyp",
    "b3lyp5": "b3lyptm",
    "bhandhlyp": "bhlyp bhhlyp",
    "bp86": "bp",
    "gga_x_b88+gga_c_pbe": "bpbe",
    "gga_x_b88+gga_c_pw91": "bpw91",
    "gga_x_optx+gga_c_pbe": "opbe",
    "hcth407": "hcth",
    "hse03": "ohse2pbe hse2pbe",
    "hse06": "hseh1pbe hse",
    "lc_wpbe_whs": "lcwhpbe",
    "lda_x+lda_c_vwn_rpa": "svwn lsda",  # Gaussian's
    "mpw1pw": "mpw1pw91",
    "pbe": "pbepbe pbe96",
    "pbe0": "pbe1pbe",
    "pw91": "pw91pw91",
    "pw92": "pwlda spw92",
    "revtpss": "revtpssrevtpss",
    "scan": "scanfunc",
    "tpss": "tpsstpss",
}
_STANDARD = {other: name for name, others in _SYNONYMS.items() for other in others.split()}
_PREFIXES = {
    "": "",
    "u": "unrestricted",
    "r": "restricted",
    "unrestricted ": "unrestricted",
    "restricted ": "restricted",
}
_BASIS = re.compile(
    r"sto|[3-6]-\d|(ma-|dkh-|zora-)?def|dhf|x2c|sarc|.{0,12}cc-?p|(aug-)?pc|lanl|sdd|gen|chk"
    r"|[dtq]z|sv(?!wn)|ano|mi[nd]i|ugbs|epr|iglo|sapporo|dg[dt]z|d95|cep|cbs"
)
# Methods of other kinds than hfcore has.
_OTHER_KINDS = re.compile(
    r"(u|ro?)?((ri|df|oo|scs|sos|dlpno|lpno|fno|eom|o)-?){0,3}"
    r"(mp[2-5]|cc(2|3|d|sd)|q?cisd|fci|cas(scf|pt|\b)|rasscf|mcscf|nevpt|mr(ci|cc)|cepa|sapt|adc|bd\b|tce"
    r"|(b2|mpw2).{0,3}plyp|dsd|revdsd|pwpb95|xyg|pbe(0|qi)-?dh|wb97[xm]?\(2|wb97x-2"
    r"|am1|pm[3-7]|m?ndo|zindo|dftb|gfn|xtb|uff|amber|dreiding|g[1-4](mp2|b3|$)|cbs-|w1"
    r"|(pbeh|hf|r2scan)-?3c).*"
)
_COMMON = """
    hf rohf lda pbe revpbe rpbe pbesol pw91 blyp olyp bp86 r2scan rscan scan tpss revtpss m06-l pbe0 b3lyp
    b3pw91 x3lyp bhandhlyp tpssh r2scan0 m06 m06-2x m05-2x b1b95 mpwb1k pw6b95 mn15 m11 cam-b3lyp hse06
    lc-wpbe wb97x wb97x-v wb97m-v b97m-v wb97x-d3 b97-d3bj b3lyp-d3bj pbe-d3bj pbe0-d3bj r2scan-d4
"""
LONGEST_WORD = 100  # characters: the rest of a longer one is not looked at


class Spelling(NamedTuple):
    name: str  # as hfcore knows it, unless it is unknown
    spins: str  # "unrestricted" or "restricted", if a prefix says so
    basis: str  # what follows a slash


def understood(text: str) -> Spelling:
    """Parses a method's name. One of hfcore's own names, such as rpbe, is never split at a prefix."""
    name, basis = names.plain(text), ""
    if (cut := name.rpartition("/"))[0] and is_basis(cut[2]):
        name, basis = name.replace("/g/", "g/").split("/", 1)
    base, model = dispersion.split(name)
    # Some of libxc's parts begin like a prefix, as rtpss does.
    prefixes = {"": ""} if names.is_part(base) or names.is_newer(base) else _PREFIXES
    for prefix, spins in prefixes.items():
        own = base.removeprefix(prefix)
        known = own if is_known(own, model) else _STANDARD.get(names.squashed(own))
        if known and not (spins and known in ("rohf", "bare")):
            return Spelling(known + f"-{model}" * bool(model), spins, basis)
    return Spelling(name, "", basis)


def is_basis(name: str) -> bool:
    return bool(_BASIS.match(name))


def is_known(base: str, model: str | None) -> bool:
    refitted = model and dispersion.refitted(base, model)[0]
    return base in names.WITHOUT_FUNCTIONAL or bool(refitted or names.recipe(base))


def is_method(name: str) -> bool:
    """Whether a word names a method, be it one that hfcore lacks."""
    name = understood(name[:LONGEST_WORD]).name
    base, model = dispersion.split(name)
    open_shell = base.startswith("ro") and is_known(understood(base[2:]).name, model)
    return is_known(base, model) or open_shell or is_of_another_kind(name) or names.is_newer(base)


def is_of_another_kind(name: str) -> bool:
    """Whether it is correlated, a double hybrid, composite, semi-empirical or a force field."""
    return bool(_OTHER_KINDS.fullmatch(name))


def nearest(name: str, usable: Callable[[str], bool]) -> list[str]:
    """Up to two names that are spelt most like it. A dispersion correction stays."""
    base, model = dispersion.split(name[:LONGEST_WORD])
    common = {names.squashed(own): own for own in _COMMON.split()}
    for known in (common, _STANDARD | {own: own for own in names.short_names()}):
        close = [known[own] for own in get_close_matches(names.squashed(base), known, 8, 0.65)]
        close = [own + f"-{model}" * bool(model and not dispersion.split(own)[1]) for own in close]
        if found := list(filter(usable, dict.fromkeys(close)))[:2]:
            return found
    return []
