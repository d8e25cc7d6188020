"""Geometries, scans and reaction paths as text for people."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from .._model.elements import KCAL_PER_MOLE
from .._model.internals import Internal
from .._model.molecule import Molecule
from .._model.springs import bonds, skeleton
from .geometries import Geometry
from .report import table


def geometry_report(molecule: Molecule, held: Sequence[Internal]) -> str:
    """The bonds and their angles, the contacts between separate parts, and the coordinates that were held."""
    bonded, rows = bonds(molecule), []
    pairs = sorted({*map(tuple, np.argwhere(np.triu(bonded)).tolist()), *skeleton(molecule)})
    triples = [
        (a, n, b) for n, row in enumerate(bonded) for a, b in combinations(np.flatnonzero(row).tolist(), 2)
    ]
    listed = list(map(Internal, pairs + triples))
    listed += [own for own in held if not any(map(own.is_same, listed))]
    for kind, title, digits in (
        ("bond", "Bonds", 4),
        ("angle", "Angles", 2),
        ("dihedral", "Dihedral angles", 2),
    ):
        for n, own in enumerate(own for own in listed if own.kind == kind):
            name = "-".join(f"{molecule.symbols[atom]}{atom + 1}" for atom in own.atoms)
            value = f"{own.of(molecule.coordinates):9.{digits}f}" + "  fixed" * any(map(own.is_same, held))
            rows += [*[(title, own.unit)] * (n == 0), (f"  {name}", value)]
    return table(rows)


def profile_report(points: Sequence[Geometry], title: str, remarks: Mapping[int, str]) -> str:
    """The energies above the lowest, with the error estimate of each one's own energy."""
    lowest = min(point.energy for point in points)
    lines = [f"{'point':>5} {title:>28} {'hartree':>16} {'kcal/mol':>9} {'error':>7}"]
    for n, point in enumerate(points):
        above, error = (point.energy - lowest) * KCAL_PER_MOLE, point.error_estimate * KCAL_PER_MOLE
        line = f"{n + 1:5d} {point.value:28.4f} {point.energy:16.7f} {above:9.2f} {error:7.2f}"
        lines.append(f"{line}  {remarks[n]}" if n in remarks else line)
    return "\n".join(lines)
