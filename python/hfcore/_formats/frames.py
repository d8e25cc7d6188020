"""Geometries with their energies and forces, as extended XYZ in ASE's units."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._results.geometries import Geometry
from .._support.paths import PathLike, check_output, replacing
from .._support.types import Array

MARK = "program"  # the key in a frame's comment that shows it is ours, and so may be overwritten


def check_destination(path: PathLike) -> Path:
    return check_output(path, "a geometry", lambda stream: f"{MARK}=hfcore".encode() in stream.read(2000))


def frame(atoms: Any, point: Geometry) -> bytes:
    """`atoms` are ASE's at that point."""
    info: dict[str, Any] = {"charge": point.molecule.charge, "multiplicity": point.molecule.multiplicity}
    info |= {} if point.value is None else {"value": point.value}
    return labelled(atoms, info, point.energy, point.forces, point.dipole)


def labelled(atoms: Any, info: dict[str, Any], energy: float, forces: Array, dipole: Array | None) -> bytes:
    """A frame of ASE's `atoms`, from results in atomic units."""
    from ase.calculators.singlepoint import SinglePointCalculator
    from ase.io import write
    from ase.units import Bohr, Hartree

    atoms.info = {MARK: "hfcore"} | info
    energy, dipole = energy * Hartree, None if dipole is None else dipole * Bohr
    atoms.calc = SinglePointCalculator(
        atoms, energy=energy, free_energy=energy, forces=forces * Hartree / Bohr, dipole=dipole
    )
    write(text := io.StringIO(), atoms, format="extxyz")
    return text.getvalue().encode()


def as_text(name: str) -> str:
    """A user's text for a frame's comment, made so that no reader takes it for syntax or for a number."""
    plain = re.sub(r"[^\w.:#/+@()-]", "_", name.encode("ascii", "replace").decode())
    return plain if re.search(r"[.:#/][^\d.eE+-]", plain) and not plain.startswith("_JSON") else f"./{plain}"


def write(path: Path, frames: Iterable[bytes]) -> None:
    """Whole or not at all, so that a viewer never meets half a frame."""
    with replacing(path) as stream:
        stream.writelines(frames)
