"""Small molecules that several test files use."""

import numpy as np

import hfcore

CLOSED = hfcore.Molecule(["Li", "H"], [[0.1, 0.2, 0.3], [1.2, 1.1, -0.5]])
OPEN = hfcore.Molecule(["Be", "H"], [[0.1, 0.2, 0.3], [1.0, 1.0, -0.3]])
APART = hfcore.Molecule(["Li", "H", "H", "H"], [[0, 0, 0], [1, 1, 0.5], [4, 4, 3], [4.4, 4.2, 3.6]])
HEAVY = hfcore.Molecule(["Sr", "H"], [[0.1, 0.2, 0.3], [1.5, 1.3, -0.8]])
BOND = np.array([2, 3, 6]) / 7  # a direction with no symmetry


def atom(symbol, **options):
    return hfcore.Molecule([symbol], [[0, 0, 0]], **options)


def diatomic(a, b, distance, **options):
    return hfcore.Molecule([a, b], [[0, 0, 0], distance * BOND], **options)
