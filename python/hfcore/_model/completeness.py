"""Whether libxc's functionals make a whole method. Its own flags do not tell."""

import re
from collections.abc import Iterator, Sequence

from .._core import xc
from .corrections import fault

# Whole functionals of which hfcore could compute only a part.
_LACKING = {
    "_xc_beefvdw$": "lacks its non-local correlation, that of vdW-DF2",
    "_rvv10$": "needs the revised form of VV10, and hfcore has only the original",
    "_(d|d2|d3|d4|3c|cf22d|coach)$": "was fitted with a dispersion correction, which libxc leaves out",
}
_FOR_VDW_DF = re.compile("vdw$|_x_(c09x|lv_rpw86|b86_r|df3_opt.)$")
_FOR_SOME_ELECTRONS = re.compile("^lda_x_rae$|_lambda_.*_n$")
# Whether a functional covers only one range of the repulsion, for those where libxc's ω misleads.
_ONE_RANGE = {"mgga_x_m11_l": False, "gga_c_lypr": True}


def obstacle(part: xc.Description) -> str | None:
    """The reason why hfcore refuses one of libxc's functionals, or None."""
    lacking = (reason for pattern, reason in _LACKING.items() if re.search(pattern, part.name))
    return part.obstacle or next(lacking, None) or fault(part.name, xc.version())


def gaps(parts: Sequence[xc.Description]) -> Iterator[str]:
    """The reasons why these functionals add up to less, or more, than one whole method."""
    for kind in ("exchange", "correlation"):
        count = sum(getattr(part, kind) for part in parts)
        if count != 1:
            yield f"it has {kind} {count} times over" if count else f"it has no {kind}"
    for part in parts:
        if _ONE_RANGE.get(part.name, part.omega and not part.hybrid):
            yield f"{part.name} covers one range of the repulsion, and nothing covers the other"
        if _FOR_VDW_DF.search(part.name):
            yield f"{part.name} belongs with the non-local correlation of vdW-DF"
        if _FOR_SOME_ELECTRONS.search(part.name):
            yield f"{part.name} depends on the number of electrons, which is taken from libxc's default"
