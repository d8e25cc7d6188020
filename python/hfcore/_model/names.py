"""How people spell functionals, and which of libxc's each name stands for."""

import re
import unicodedata
from functools import cache

from .._core import xc

WITHOUT_FUNCTIONAL = ("bare", "hf", "rohf")
# A part is the name in libxc, or "hf" for exact exchange. It may have a weight before it.
SHORT_NAMES = {
    "lda": "lda_x+lda_c_vwn",  # VWN5
    "svwn5": "lda_x+lda_c_vwn",
    "pw92": "lda_x+lda_c_pw",
    "pbe": "gga_x_pbe+gga_c_pbe",
    "revpbe": "gga_x_pbe_r+gga_c_pbe",
    "rpbe": "gga_x_rpbe+gga_c_pbe",
    "pbesol": "gga_x_pbe_sol+gga_c_pbe_sol",
    "pw91": "gga_x_pw91+gga_c_pw91",
    "blyp": "gga_x_b88+gga_c_lyp",
    "olyp": "gga_x_optx+gga_c_lyp",
    "bp86": "gga_x_b88+gga_c_p86",
    "n12": "gga_x_n12+gga_c_n12",
    "pbe0": "hyb_gga_xc_pbeh",
    "b3lyp": "hyb_gga_xc_b3lyp",  # with VWN's RPA fit
    "b3lyp5": "hyb_gga_xc_b3lyp5",  # with VWN5
    "b1b95": "hyb_mgga_xc_b88b95",
    "bmk": "hyb_mgga_x_bmk+gga_c_bmk",
    "hsehjs": "hyb_gga_xc_hjs_pbe",
    "n12sx": "hyb_gga_x_n12_sx+gga_c_n12_sx",
    "sogga11x": "hyb_gga_x_sogga11_x+gga_c_sogga11_x",
    "scan0": "hyb_mgga_x_scan0+mgga_c_scan",
    "scanvv10": "mgga_x_scan+mgga_c_scan_vv10",
    "scanrvv10": "mgga_x_scan+mgga_c_scan_rvv10",
    # As newer versions of libxc define them.
    "r2scanh": "0.1*hf+0.9*mgga_x_r2scan+mgga_c_r2scan",
    "r2scan0": "0.25*hf+0.75*mgga_x_r2scan+mgga_c_r2scan",
    "r2scan50": "0.5*hf+0.5*mgga_x_r2scan+mgga_c_r2scan",
}
# A whole functional is looked for behind these. Failing that, a meta-GGA's two halves that share the name.
_WHOLE = ("hyb_gga_xc_", "gga_xc_", "lda_xc_", "hyb_mgga_xc_", "mgga_xc_", "hyb_lda_xc_")
_HALVES, _OTHER_HALF = ("mgga_x_", "hyb_mgga_x_"), "mgga_c_"

# What libxc gained after 5.1.5, up to 7.1, without the prefixes.
_NEWER = re.compile(
    "b3p86nwchem|b93|b973c|bj89|bkl[12]|br3p86|cams12[gh]|case21|cc|ccalda|cf22d|coach|corrksdt|cqtp25"
    "|df3opt[12]|dlb97|eel|erf|epc1[78][12]?|ft98|gas22|gp86|ktbm([0-9]+|gap)|lak|llp|lp96b|mcml|mscan|ncapr"
    "|r?ms(b86b|pbe|rpbe)l|pbeerfgws|(pbe|tpss)gaussian|pbemod|pim062x(dl)?|pwerf|q1d|r2scan(0|01|50|h)"
    "|r4scan|relpbe0|rmggac|rpaf|rppscan|rregtm|sregtmv[123]|thle17|tpbe[12]|tsloc|vcml|vcmlrvv10|wr2scan"
)
_PREFIX = re.compile("(hyb_)?(lda|m?gga)_(xc|x|c|k)_")


def plain(name: str) -> str:
    """The name in lower case, without what a paper's typesetting adds: ω, r² and long dashes."""
    name = unicodedata.normalize("NFKC", name).strip().lower()
    return re.sub("[‐-―−]", "-", re.sub("ω|omega-?", "w", name))


def squashed(name: str) -> str:
    return re.sub("[-_ ]", "", name)


def recipe(name: str) -> list[tuple[str, float]] | None:
    """The parts of a plain name with their weights, or None if one of them is unknown."""
    if known := SHORT_NAMES.get(squashed(name)):
        terms = (term.rpartition("*") for term in known.split("+"))
        return [(part, float(weight or 1)) for weight, _, part in terms]
    found = [
        _catalogue().get(_stem(part)) or _catalogue().get(squashed(_stem(part))) for part in _split(name)
    ]
    return [(part, 1.0) for parts in found if parts for part in parts] if all(found) else None


def is_newer(name: str) -> bool:
    """Whether a later libxc than the linked one has a part of an unknown name."""
    missing = (_PREFIX.sub("", _stem(part)) for part in _split(name) if not recipe(part))
    return any(_NEWER.fullmatch(squashed(part)) for part in missing)


def is_part(name: str) -> bool:
    """Whether one of libxc's names ends so, after its prefix."""
    return squashed(name) in _stems()


@cache
def _stems() -> set[str]:
    return {squashed(_PREFIX.sub("", name)) for name in xc.names()}


def short_names() -> list[str]:
    return [*SHORT_NAMES, *_catalogue()]


def _split(name: str) -> list[str]:
    return [part.strip() for part in re.split("[+,]", name)]


def _stem(part: str) -> str:
    return part.replace("-", "_").removeprefix("xc_")


@cache
def _catalogue() -> dict[str, tuple[str, ...]]:
    names = xc.names()
    known: dict[str, tuple[str, ...]] = {name: (name,) for name in names}
    for prefix in _WHOLE + _HALVES:
        for stem in (name.removeprefix(prefix) for name in names if name.startswith(prefix)):
            if prefix in _WHOLE:
                known.setdefault(squashed(stem), (prefix + stem,))
            elif _OTHER_HALF + stem in names:
                known.setdefault(squashed(stem), (prefix + stem, _OTHER_HALF + stem))
    return known
