"""Atomic charges that reproduce the electrostatic potential around a molecule.

The points are those of Besler, Merz and Kollman (J. Comput. Chem. 11, 431), but so dense that the charges
hardly depend on the molecule's orientation.
"""

from collections.abc import Callable

import numpy as np
import scipy  # which loads its slow submodules only on first use

from ...._model.nuclei import Nuclei
from ...._model.solvent.radii import radii_of
from ...._support.types import Array

RADII = {"H": 1.2, "C": 1.5, "N": 1.5, "O": 1.4, "F": 1.35, "P": 1.8, "S": 1.75, "Cl": 1.7}  # ångström
LAYERS = (1.4, 1.6, 1.8, 2.0)  # times the radii
ORDER = 53  # of Lebedev's rule: 974 points on a sphere
UNSEEN = 1e-5  # relative: combinations of charges that make less of a potential keep their first values


def fitted_charges(nuclei: Nuclei, potential: Callable[[Array], Array], first: Array) -> Array:
    """The charges that fit the potential best, among those with the same sum as the `first` ones."""
    directions, weights = scipy.integrate.lebedev_rule(ORDER)
    points, areas = [], []
    for radii in np.outer(LAYERS, radii_of(nuclei.elements, RADII)):
        for centre, radius in zip(nuclei.positions, radii, strict=True):
            sphere = centre + radius * directions.T
            exposed = (scipy.spatial.distance.cdist(sphere, nuclei.positions) > radii - 1e-9).all(axis=1)
            points.append(sphere[exposed])
            areas.append(radius**2 * weights[exposed])
    layers, roots = np.concatenate(points), np.sqrt(np.concatenate(areas))
    design = roots[:, None] / scipy.spatial.distance.cdist(layers, nuclei.positions)
    neutral = np.linalg.svd(np.ones((1, len(nuclei))))[2][1:].T  # the changes that keep the sum
    change = np.linalg.lstsq(design @ neutral, roots * potential(layers) - design @ first, rcond=UNSEEN)[0]
    return np.asarray(first + neutral @ change)
