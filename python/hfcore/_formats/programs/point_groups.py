"""The point groups in NWChem's orientations, with which it generates a molecule from its unique atoms.

The main axis is z. The other directions were found by running NWChem 7.0 on one atom in each group.
"""

import re

import numpy as np

from ..._support.types import Array

# By the order of the main axis: the azimuth in degrees of a vertical mirror, or of a horizontal twofold axis.
_AZIMUTHS: dict[str, dict[int, float]] = {
    "v": {2: 0, 3: 45, 4: 0, 5: 0, 6: 15},
    "": {2: 0, 3: 45, 4: 0, 5: 90, 6: 15},
    "d": {2: 0, 3: 45, 4: 22.5, 5: 0, 6: 15},
}
_X, _Y, _Z = np.eye(3)


def operations(group: str) -> Array | None:
    """Its matrices, with the identity first; None for a name that is unknown."""
    if (generators := _generators(group.lower())) is None:
        return None
    found = [np.eye(3)]
    for known in found:
        for product in (generator @ known for generator in generators):
            if np.abs(np.array(found) - product).max(axis=(1, 2)).min() > 1e-6:
                found.append(product)
    return np.array(found)


def _generators(group: str) -> list[Array] | None:
    flat, inversion, diagonal = -_turn(_Z, 2), -np.eye(3), _turn(np.ones(3), 3)
    cubic = {
        "t": [_turn(_Z, 2), diagonal],
        "o": [_turn(_Z, 4), diagonal],
        "i": [_turn(_Z, 5), _turn(_Z - 2 * _X, 5)],
    }
    special = {"c1": [], "cs": [flat], "ci": [inversion], "td": [flat @ _turn(_Z, 4), diagonal], **cubic}
    special |= {f"{name}h": [*own, inversion] for name, own in cubic.items()}
    if not (match := re.fullmatch(r"c([2-8])h?|c([2-6])v|d([2-6])[hd]?|s([468])", group)):
        return special.get(group)
    order, suffix = int(group[1]), group[2:]
    if match[4]:
        return [flat @ _turn(_Z, order)]
    generators = [
        _turn(_Z, order),
        *[flat] * (suffix == "h"),
        *[flat @ _turn(_Z, 2 * order)] * (suffix == "d"),
    ]
    if not match[1]:
        azimuth = np.radians(_AZIMUTHS[suffix.strip("h")][order])
        twofold = _turn(np.cos(azimuth) * _X + np.sin(azimuth) * _Y, 2)
        generators.append(flat @ twofold if suffix == "v" else twofold)
    return generators


def _turn(axis: Array, order: int) -> Array:
    """By Rodrigues's formula."""
    cross, angle = np.cross(np.eye(3), axis / np.linalg.norm(axis)), 2 * np.pi / order
    return np.asarray(np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross)
