"""Geometries that can be computed, but were probably not meant."""

from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np

from .._model.elements import ANGSTROM, COVALENT_RADII, LENGTHS, UNITS
from .._model.molecule import Molecule, distances
from .._support.types import Array

# A bond's length over the sum of its atoms' covalent radii: N2 has 0.77, and Be2 1.28.
# Mistaking bohr for ångström, or the reverse, takes N2 just out of this range.
SHORTEST, LONGEST = 0.66, 1.4
CLASH = 0.6  # on the same scale: even Cr2's sextuple bond is longer
H2_BOND = 0.74 * ANGSTROM  # a fifth longer than two radii
FLAT = 1e-3  # bohr: the rounding of a file's coordinates
DRAWN_BOND = 1.7 * ANGSTROM  # drawing programs give all bonds one length, up to 1.54 ångström
NOBLE_GASES = (2, 10, 18, 36, 54, 86)  # their distances are not bonds
# Pauling's bond order is exp(shortening/PAULING). With less in all than these, an atom lacks a bond.
PAULING = 0.3 * ANGSTROM
LEAST_BONDS = {6: 3.4, 7: 2.2, 8: 1.4}


def geometry_doubt(molecule: Molecule, unit: str, drawing: bool, converted: bool) -> str | None:
    """The likeliest mistake, if any. The source may call itself a `drawing`, and may settle the unit."""
    if len(molecule.numbers) == 1:
        return None
    apart = _apart(molecule)
    radii = np.take(COVALENT_RADII, molecule.numbers - 1)
    hydrogen = molecule.numbers == 1
    stretch = apart / np.where(hydrogen[:, None] & hydrogen, H2_BOND, radii[:, None] + radii)
    bonding = ~np.isin(molecule.numbers, NOBLE_GASES)
    typical = np.median(stretch[bonding][:, bonding].min(axis=1)) if bonding.sum() > 1 else 1.0

    flat_carbon = ((apart[molecule.numbers == 6] < DRAWN_BOND).sum(axis=1) >= 4).any()
    drawn = (drawing or flat_carbon) and _is_flat(molecule)
    # Benzene shrunk by a wrong unit has crowded flat carbons too, so short bonds blame the unit first.
    if (typical > LONGEST and not drawn) or (typical < SHORTEST and not (drawn and drawing)):
        for name, length in LENGTHS.items():
            if SHORTEST < typical * length / UNITS[unit] < LONGEST:
                if converted:
                    return f"the bonds are {typical:.2g} times their usual length; check the file's unit"
                remedy = f"give --unit {name}" if name in UNITS else "convert them"
                return (
                    f"read in {unit}, the bonds are {typical:.2g} times their usual length; "
                    f"if the coordinates are in {name}, {remedy}"
                )
    if drawn:
        return "this looks like a flat 2D drawing, not a geometry; make 3D coordinates first"
    a, b = np.unravel_index(stretch.argmin(), stretch.shape)
    if stretch[a, b] < CLASH:
        return (
            f"atoms {a + 1} ({molecule.symbols[a]}) and {b + 1} ({molecule.symbols[b]}) are only "
            f"{apart[a, b] / ANGSTROM:.2f} angstrom apart, far less than any bond between them"
        )
    return None


def hydrogen_doubt(molecule: Molecule, charges: Sequence[int]) -> str | None:
    """From the bonds' lengths alone, and the atoms' formal charges."""
    radii = np.take(COVALENT_RADII, molecule.numbers - 1)
    shortening = radii[:, None] + radii - _apart(molecule)
    bonds = (np.exp(shortening / PAULING) * (shortening > -2 * PAULING)).sum(axis=1) + np.abs(charges)
    lacking = np.flatnonzero(bonds < [LEAST_BONDS.get(number, 0) for number in molecule.numbers.tolist()])
    if not lacking.size:
        return None
    return (
        f"{len(lacking)} atom(s) have too few bonds, the first being atom {lacking[0] + 1} "
        f"({molecule.symbols[lacking[0]]}): hydrogen atoms or formal charges seem to be left out; "
        "hfcore computes only the atoms that are listed"
    )


def _apart(molecule: Molecule) -> Array:
    """The distances between different atoms."""
    apart = _nearest_images(molecule) if molecule._periodic else distances(molecule.coordinates)
    np.fill_diagonal(apart, np.inf)
    return apart


def _nearest_images(molecule: Molecule) -> Array:
    assert molecule.cell is not None
    fractions = (molecule.coordinates[:, None] - molecule.coordinates) @ np.linalg.inv(molecule.cell)
    images = (fractions - np.round(fractions) + step for step in product((-1, 0, 1), repeat=3))
    return np.asarray(reduce(np.minimum, (np.linalg.norm(image @ molecule.cell, axis=2) for image in images)))


def _is_flat(molecule: Molecule) -> bool:
    centred = molecule.coordinates - molecule.coordinates.mean(axis=0)
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    return bool(np.abs(centred @ normal).max() < FLAT)
