"""The radii of the atoms' spheres, in bohr."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import InputError
from ..._support.types import Array
from ..elements import ANGSTROM, SYMBOLS

# In ångström: Bondi, J. Phys. Chem. 68, 441 (1964), and for the main-group elements that he lacks Mantina et
# al., J. Phys. Chem. A 113, 5806 (2009).
_TABLE = """
    H 1.20 He 1.40 Li 1.82 Be 1.53 B 1.92 C 1.70 N 1.55 O 1.52 F 1.47 Ne 1.54
    Na 2.27 Mg 1.73 Al 1.84 Si 2.10 P 1.80 S 1.80 Cl 1.75 Ar 1.88
    K 2.75 Ca 2.31 Ni 1.63 Cu 1.40 Zn 1.39 Ga 1.87 Ge 2.11 As 1.85 Se 1.90 Br 1.85 Kr 2.02
    Rb 3.03 Sr 2.49 Pd 1.63 Ag 1.72 Cd 1.58 In 1.93 Sn 2.17 Sb 2.06 Te 2.06 I 1.98 Xe 2.16
    Cs 3.43 Ba 2.68 Pt 1.75 Au 1.66 Hg 1.55 Tl 1.96 Pb 2.02 Bi 2.07 Po 1.97 At 2.02 Rn 2.20
""".split()  # noqa: SIM905
BONDI = dict(zip(_TABLE[::2], map(float, _TABLE[1::2]), strict=True))
UNLISTED = 2.0  # SMD's radius for any other element
PCM_SCALE, PCM_HYDROGEN = 1.2, 1.1  # as in Q-Chem and PySCF


def radii_of(elements: NDArray[np.int64], changed: Mapping[str, float]) -> Array:
    """Bondi's radii in bohr. `changed` overrides some of them by symbol, in ångström."""
    table = BONDI | dict(changed)
    return np.array([ANGSTROM * table.get(SYMBOLS[number - 1], UNLISTED) for number in elements])


def pcm_radii(elements: NDArray[np.int64]) -> Array:
    for symbol in (SYMBOLS[number - 1] for number in elements):
        if symbol not in BONDI:
            raise InputError(
                f"{symbol} has no van der Waals radius for C-PCM and IEF-PCM: name a solvent and use smd, "
                f"which gives it {UNLISTED:g} angstrom"
            )
    return PCM_SCALE * radii_of(elements, {"H": PCM_HYDROGEN})
