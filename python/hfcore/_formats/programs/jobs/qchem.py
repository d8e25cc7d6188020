"""Q-Chem's $rem, and the sections of its solvents and fields."""

from collections.abc import Callable

from ...._model.request import (
    CONSTRAINED,
    EMBEDDING,
    FRACTIONS,
    OCCUPATIONS,
    OWN_DISPERSION,
    OWN_FUNCTIONAL,
    RELATIVITY,
    SPIN_FLIPS,
    TRIPLETS_TOO,
    Request,
    Task,
)
from ...text import number

_TASKS = {
    "opt": Task.MINIMUM,
    "optimization": Task.MINIMUM,
    "ts": Task.SADDLE,
    "rpath": Task.PATH,
    "freq": Task.FREQUENCIES,
    "frequency": Task.FREQUENCIES,
    "force": Task.FORCES,
    "nmr": Task.NMR,
    "polarizability": Task.POLARISABILITY,
}
_DISPERSION = {"d3_bj": "d3bj", "d3_zero": "d3", "d3": "d3", "empirical_grimme3": "d3", "d4": "d4"}
_EXCHANGE = {"b": "b", "becke": "b", "b88": "b", "s": "s", "slater": "s", "optx": "o"}  # as in blyp
_OTHERS = {
    "roks": OCCUPATIONS,
    "occupations": FRACTIONS,
    "cdft": CONSTRAINED,
    "rel_x2c": RELATIVITY,
    "spin_flip": SPIN_FLIPS,
    **dict.fromkeys(("omega", "lrc_dft", "src_dft", "nl_correlation"), OWN_FUNCTIONAL),
    **dict.fromkeys(("empirical_dispersion", "dftvdw_jobnumber", "tsvdw", "mbdvdw"), OWN_DISPERSION),
    **dict.fromkeys(("qm_mm_interface", "chemsol", "pe"), EMBEDDING),
}
TRUE, FALSE = ("true", "1"), ("", "false", "0")
WATER = "78.39"  # its default permittivity


def request_of(section: Callable[[str], dict[str, str]]) -> Request:
    """`section` gives the keys and values of one, in lower case."""
    rem, request = section("rem"), Request()
    request.method = _method(rem)
    request.unrestricted = rem.get("unrestricted") in TRUE
    request.restricted = rem.get("unrestricted", "true") in FALSE
    if (job := rem.get("jobtype", rem.get("job_type", "sp"))) in _TASKS:
        request.tasks.add(_TASKS[job])
    elif job not in ("sp", "energy"):
        request.others.append(f"the job {job[:40]}")
    if (dispersion := rem.get("dft_d", "")) in _DISPERSION:
        request.dispersion = _DISPERSION[dispersion]
    elif dispersion not in FALSE:
        request.others.append(f"the dispersion correction {dispersion[:40]}")
    if (model := rem.get("solvent_method", "")).startswith("sm"):
        request.solvent = section("smx").get("solvent", "water")
        request.solvent_model = "smd" if model == "smd" else ""
    elif model not in FALSE:
        request.solvent = section("solvent").get("solventname") or section("solvent").get("dielectric", WATER)
        request.solvent_model = "iefpcm" if section("pcm").get("theory") in ("iefpcm", "ssvpe") else "cpcm"
    if field := section("multipole_field"):
        request.electric_field = tuple(number(field.pop(axis, "0")) or 0.0 for axis in "xyz")
        request.others += ["a field's gradient"] * bool(field)
    if (roots := rem.get("cis_n_roots", "")[:9]).isdecimal():
        request.excitations, request.tda = int(roots), rem.get("rpa", "") in FALSE
        request.triplets = rem.get("cis_singlets", "true") in FALSE
        if rem.get("cis_triplets") in TRUE and not request.triplets:
            request.others.append(TRIPLETS_TOO)
        request.method = "hf" if request.method == "cis" else request.method
    request.others += [name for key, name in _OTHERS.items() if rem.get(key, "") not in FALSE]
    if any(map(section, ("occupied", "swap_occupied_virtual", "reorder_mo"))):
        request.others.append(OCCUPATIONS)
    request.in_an_excited_state()
    return request


def _method(rem: dict[str, str]) -> str:
    """It has one name, or one for its exchange and one for its correlation."""
    if "method" in rem or not rem:
        return rem.get("method", "")
    exchange, correlation = rem.get("exchange", "hf"), rem.get("correlation", "none").replace("none", "")
    if exchange == "hf":
        return correlation or "hf"
    paired = _EXCHANGE.get(exchange, exchange) + correlation
    return "lda" if paired == "svwn" else paired  # its VWN is the fifth, unlike Gaussian's
