"""The parts of a molecule that are too far apart to be bonded."""

import numpy as np
from numpy.typing import NDArray

from .elements import COVALENT_RADII
from .molecule import distances
from .nuclei import Nuclei

# Times the covalent radii. Coordinate bonds are shorter, and a salt has two stable states only beyond it.
BONDED = 1.3


def fragments(nuclei: Nuclei) -> NDArray[np.intp]:
    """For each atom, the number of its fragment, from 0."""
    radii = np.take(COVALENT_RADII, nuclei.elements - 1)
    bonded = distances(nuclei.positions) < BONDED * np.add.outer(radii, radii)
    labels = np.arange(len(radii))
    for neighbours in bonded:
        labels[np.isin(labels, labels[neighbours])] = labels[neighbours].min()
    return np.unique(labels, return_inverse=True)[1]
