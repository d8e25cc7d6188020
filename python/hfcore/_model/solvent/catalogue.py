"""The solvents that have a name.

descriptors.json is written by scripts/solvents.py. Its figures are those of the Minnesota Solvent Descriptor
Database, by P. Winget, D. M. Dolney, D. J. Giesen, C. J. Cramer and D. G. Truhlar.
"""

import json
import re
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..._support.errors import InputError

_OTHER_NAMES = {
    "1,2-dichloroethane": "dce, dichloroethane, ethylene dichloride",
    "1,2-ethanediol": "ethylene glycol, glycol",
    "1,4-dioxane": "dioxane",
    "1-butanol": "butanol, n-butanol, buoh, n-buoh",
    "1-hexanol": "hexanol, n-hexanol",
    "1-octanol": "octanol, n-octanol",
    "1-pentanol": "pentanol, n-pentanol",
    "1-propanol": "propanol, n-propanol, proh, n-proh",
    "2,2,2-trifluoroethanol": "trifluoroethanol, tfe",
    "2,2,4-trimethylpentane": "isooctane",
    "2-butanol": "sec-butanol",
    "2-methyl-1-propanol": "isobutanol",
    "2-methyl-2-propanol": "tert-butanol, t-butanol, t-buoh",
    "2-propanol": "isopropanol, isopropyl alcohol, i-proh, ipa",
    "4-methyl-2-pentanone": "mibk",
    "N,N-dimethylacetamide": "dimethylacetamide, dma, dmac",
    "N,N-dimethylformamide": "dimethylformamide, dmf",
    "N-methylformamide(E/Zmixture)": "n-methylformamide, nmf",
    "acetic acid": "acoh, hoac",
    "acetone": "propanone",
    "acetonitrile": "mecn, acn, ch3cn",
    "benzene": "c6h6, phh",
    "butanone": "2-butanone, methyl ethyl ketone, mek",
    "butylether": "dibutyl ether",
    "butylethanoate": "butyl acetate",
    "carbon disulfide": "carbon disulphide, cs2",
    "carbon tetrachloride": "tetrachloromethane, ccl4",
    "chlorobenzene": "phcl",
    "chloroform": "trichloromethane, chcl3",
    "decalin (cis/trans mixture)": "decalin",
    "dichloromethane": "methylene chloride, dcm, ch2cl2",
    "diethylether": "ether, et2o",
    "dimethylsulfoxide": "dimethyl sulphoxide, dmso",
    "ethanol": "etoh",
    "ethylethanoate": "ethyl acetate, etoac",
    "methanol": "meoh, ch3oh",
    "methylethanoate": "methyl acetate",
    "n-decane": "decane",
    "n-dodecane": "dodecane",
    "n-heptane": "heptane",
    "n-hexadecane": "hexadecane",
    "n-hexane": "hexane",
    "n-octane": "octane",
    "n-pentane": "pentane",
    "nitromethane": "meno2",
    "o-dichlorobenzene": "1,2-dichlorobenzene, odcb",
    "perfluorobenzene": "hexafluorobenzene",
    "tetrahydrofuran": "thf",
    "tetrahydrothiophene-S,S-dioxide": "sulfolane",
    "toluene": "phme",
    "triethylamine": "et3n, tea",
    "water": "h2o",
    "xylene (mixture)": "xylene, xylenes",
}


class Descriptors(NamedTuple):
    permittivity: float
    refractive_index: float
    acidity: float  # Abraham's α and β, of hydrogen bonds
    basicity: float
    surface_tension: float  # cal/(mol Å²)
    aromaticity: float  # the share of aromatic carbon among the atoms other than hydrogen
    halogenicity: float  # and that of F, Cl and Br


@cache
def descriptors() -> dict[str, Descriptors]:
    table = json.loads(Path(__file__).with_name("descriptors.json").read_text(encoding="utf-8"))
    return {name: Descriptors(*row) for name, row in table.items()}


def standard_name(name: str) -> str:
    """Letter case, spaces and punctuation do not matter. Raises InputError with the nearest names."""
    known = {_squashed(own): (own, own) for own in descriptors()}
    known |= {
        _squashed(other): (own, other) for own, text in _OTHER_NAMES.items() for other in text.split(", ")
    }
    if (key := _squashed(name)) in known:
        return known[key][0]
    nearest = ", ".join(known[close][1] for close in get_close_matches(key[:60], known, cutoff=0))
    raise InputError(
        f"unknown solvent {name[:60]!r}: the nearest names are {nearest}; or give a permittivity"
    )


def _squashed(name: str) -> str:
    return re.sub(r"[-_,()/\s]", "", name.lower())
