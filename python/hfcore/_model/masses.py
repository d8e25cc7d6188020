"""The masses of a molecule's atoms. This module needs ASE."""

import numpy as np

from .._support.errors import InputError
from .._support.types import Array
from .molecule import Molecule

DALTON = 1822.888486209  # electron masses (CODATA 2018)
HYDROGEN = {2: 2.01410177812, 3: 3.01604927790}  # its heavy isotopes, in daltons
# What a further neutron adds, as from ¹²C to ¹³C. Other isotopes in use are within 0.01 dalton of that.
NEUTRON = 1.00335


def masses_of(molecule: Molecule) -> Array:
    """The atoms' masses in daltons: as the molecule's source states them, or else the commonest isotopes'."""
    from ase.data import atomic_masses_common

    masses = np.array(atomic_masses_common[molecule.numbers], float)
    for atom, stated in molecule._masses.items():
        if not 0 < stated < np.inf:
            raise InputError(f"atom {atom + 1} has the mass {stated:g}, which must be positive")
        if stated % 1:
            masses[atom] = stated
        elif molecule.numbers[atom] == 1 and stated in HYDROGEN:
            masses[atom] = HYDROGEN[int(stated)]
        else:
            masses[atom] += NEUTRON * (stated - round(masses[atom]))
    return masses
