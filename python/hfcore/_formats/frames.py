"""Geometries with their energies and forces, as extended XYZ in ASE's units."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._results.geometries import Geometry
from .._support.paths import PathLike, check_output, replacing

_MARK = "program"  # the key in a frame's comment that shows it is ours, and so may be overwritten


def check_destination(path: PathLike) -> Path:
    return check_output(path, "a geometry", lambda stream: f"{_MARK}=hfcore".encode() in stream.read(2000))


def frame(atoms: Any, point: Geometry) -> bytes:
    """`atoms` are ASE's at that point."""
    from ase.calculators.singlepoint import SinglePointCalculator
    from ase.io import write
    from ase.units import Bohr, Hartree

    molecule = point.molecule
    atoms.info = {_MARK: "hfcore", "charge": molecule.charge, "multiplicity": molecule.multiplicity}
    atoms.info |= {} if point.value is None else {"value": point.value}
    energy, dipole = point.energy * Hartree, None if point.dipole is None else point.dipole * Bohr
    forces = point.forces * Hartree / Bohr
    atoms.calc = SinglePointCalculator(atoms, energy=energy, free_energy=energy, forces=forces, dipole=dipole)
    write(text := io.StringIO(), atoms, format="extxyz")
    return text.getvalue().encode()


def write(path: Path, frames: Iterable[bytes]) -> None:
    """Whole or not at all, so that a viewer never meets half a frame."""
    with replacing(path) as stream:
        stream.writelines(frames)
