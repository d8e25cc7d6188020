"""What a peer is asked to compute, and the settings that the Gaussian-basis programs share."""

import os
from dataclasses import dataclass

from ..job import MOLECULES

MEMORY_SHARE = 0.85  # of the machine: as much as hfcore allows itself
MEGABYTES = int(MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e6)
PURE_FUNCTIONALS = ("pbe", "r2scan")


@dataclass(frozen=True)
class Task:
    """A neutral closed shell. `setting` is a basis set, or MRChem's `world_prec`."""

    molecule: str
    method: str
    setting: str
    threads: int
    gradient: bool = False
    excitations: int = 0  # which only PySCF is asked for

    @property
    def atoms(self) -> str:
        """A line for each atom, in ångström."""
        return "\n".join((MOLECULES / f"{self.molecule}.xyz").read_text().splitlines()[2:])

    @property
    def fitting_basis(self) -> str:
        """Without exact exchange, the smaller basis that fits only the Coulomb potential is enough."""
        return "def2-universal-jfit" if self.method in PURE_FUNCTIONALS else "def2-universal-jkfit"

    @property
    def convergence(self) -> float:
        """The SCF's last change in energy, for results to 1e-4. A gradient's error is of first order."""
        return 1e-7 if self.gradient else 1e-5
