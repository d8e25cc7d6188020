"""The tensor engine's orbitals in checkpoints of version 1: blocks of Tucker cores, with no Gaussians."""

from collections.abc import Mapping

import numpy as np


def migrated(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """As version 2 has them. A block's factors become the axes of a space, so no number changes."""
    new = dict(arrays)
    for name, array in arrays.items():
        if name.endswith("remaining"):
            new[name.removesuffix("remaining") + "checks"] = np.array(0)
        elif name.endswith("/cores"):
            block = name.removesuffix("cores")
            new[block + "functions"] = array.reshape(len(array), np.prod(array.shape[1:]))
            new[block + "centres"] = new[block + "rungs"] = np.empty((0, 3))
            new[block + "negligible"] = np.array(1e-15)
    return new
