"""A molecule as ASE's `Atoms`, and as a file."""

import os
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._model.elements import ANGSTROM
from .._model.internals import Internal
from .._model.masses import masses_of
from .._model.molecule import Molecule
from .._support.errors import InputError
from .._support.extras import require
from .._support.paths import PathLike, as_path, check_output, replacing, writing
from .._support.types import Array
from . import frames, xyz


def to_ase(molecule: Molecule) -> Any:
    require("ase", "Molecule.to_ase")
    atoms = ase_atoms(molecule, molecule.cell, molecule._fixed)
    atoms.pbc = molecule._periodic
    atoms.info = {"charge": molecule.charge, "multiplicity": molecule.multiplicity}
    if molecule._held:
        atoms.constraints += [ase_constraint(molecule._held)]
    return atoms


def ase_atoms(molecule: Molecule, cell: Array | None, fixed: np.ndarray | None) -> Any:
    """ASE's `Atoms`, periodic in any `cell` in bohr. `fixed` has an entry for each atom and axis."""
    from ase import Atoms
    from ase.constraints import FixAtoms, FixCartesian

    atoms = Atoms(molecule.symbols, molecule.coordinates / ANGSTROM)
    if cell is not None:
        atoms.cell, atoms.pbc = cell / ANGSTROM, True
    if molecule._moments is not None:
        atoms.set_initial_magnetic_moments(molecule._moments)
    if molecule._masses:
        atoms.set_masses(masses_of(molecule))
    if fixed is not None and fixed.any():
        partly = [FixCartesian(n, axes) for n, axes in enumerate(fixed) if axes.any()]
        atoms.constraints = partly if (fixed != fixed[:, :1]).any() else [FixAtoms(mask=fixed[:, 0])]
    return atoms


def ase_constraint(held: Sequence[Internal]) -> Any:
    """ASE's constraint that holds these bonds, angles and dihedral angles."""
    from ase.constraints import FixInternals

    bonds, angles, dihedrals = (
        [[own.value, list(own.atoms)] for own in held if len(own.atoms) == count] for count in (2, 3, 4)
    )
    return FixInternals(bonds=bonds, angles_deg=angles, dihedrals_deg=dihedrals)


def write(molecule: Molecule, file: PathLike) -> None:
    path, lost = as_path(file), ["the fixed coordinates"] * bool(molecule._held)
    if path.suffix.lower() in xyz.SUFFIXES:
        frames.check_destination(path)
        content = _xyz(molecule).encode()
    else:
        check_output(path, "an XYZ file", lambda stream: False)
        content = _by_ase(molecule, path)
        lowest = molecule.multiplicity == 1 + molecule.electrons % 2
        stated = {
            "the charge": molecule.charge,
            "the multiplicity": not lowest,
            "the masses": molecule._masses,
        }
        lost += [name for name, value in stated.items() if value]
    with replacing(path) as stream:
        stream.write(content)
    if lost:
        warnings.warn(f"{path} may not keep {' or '.join(lost)}", stacklevel=3)


def _xyz(molecule: Molecule) -> str:
    """It is extended XYZ, which plain readers take too."""
    columns = {
        "species:S:1": np.c_[list(molecule.symbols)],
        "pos:R:3": np.char.mod("%17.12f", molecule.coordinates / ANGSTROM),
    }
    if molecule._masses:
        require("ase", "writing masses")
        columns["masses:R:1"] = np.c_[masses_of(molecule)].astype(str)
    if molecule._moments is not None:
        columns["initial_magmoms:R:1"] = np.c_[molecule._moments].astype(str)
    if molecule._fixed is not None:
        columns["move_mask:L:3"] = np.where(molecule._fixed, "F", "T")
    keys = {
        "Properties": ":".join(columns),
        frames.MARK: "hfcore",
        "charge": molecule.charge,
        "multiplicity": molecule.multiplicity,
    }
    if molecule.cell is not None:
        keys["Lattice"] = '"' + " ".join(map(str, (molecule.cell / ANGSTROM).ravel())) + '"'
        keys["pbc"] = '"T T T"' if molecule._periodic else '"F F F"'
    comment = " ".join(f"{key}={value}" for key, value in keys.items())
    return "\n".join(
        [str(len(molecule.numbers)), comment, *map(" ".join, np.hstack(list(columns.values()))), ""]
    )


def _by_ase(molecule: Molecule, path: Path) -> bytes:
    require("ase", f"writing {path.name}, which is no XYZ file,")
    import ase.io

    with writing(path), tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, path.name)  # some of ASE's formats need a file with their name
        try:
            ase.io.write(os.fspath(draft), to_ase(molecule))
        except OSError:
            raise
        except Exception as error:  # ASE's writers fail in any way
            raise InputError(
                f"ASE cannot write {path} ({type(error).__name__}: {str(error)[:200]})"
            ) from None
        return draft.read_bytes()
