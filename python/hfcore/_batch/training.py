"""A batch's results as a training set."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._formats import frames
from .jobs import Record

_COPIED = ("charge", "multiplicity", "method", "precision")


def training_frames(records: Iterable[Record]) -> Iterator[bytes]:
    """An extended XYZ frame for each converged record, in eV and ångström, error estimates included."""
    from ase import Atoms
    from ase.units import Bohr, Hartree

    for record in (record for record in records if record["converged"]):
        atoms = Atoms(record["symbols"], Bohr * np.array(record["coordinates"]))
        info = {name: record[name] for name in _COPIED} | {"name": frames.as_text(record["name"])}
        info |= {
            "precision": record["precision"] * Hartree,
            "error_estimate": record["error_estimate"] * Hartree,
        }
        if "force_error" in record:  # release 0.2 had none
            info["force_error"] = record["force_error"] * Hartree / Bohr
        if solvent := record.get("solvent"):
            info |= {"solvent": solvent["name"] or solvent["permittivity"], "solvent_model": solvent["model"]}
        for kind, charges in record.get("charges", {}).items():
            atoms.arrays[f"{kind}_charges"] = np.array(charges)
        yield frames.labelled(
            atoms, info, record["energy"], np.array(record["forces"]), np.array(record["dipole"])
        )
