"""Normal modes in Molden's format, which Molden, Jmol and Avogadro animate."""

from collections.abc import Iterable
from pathlib import Path

from .._model.molecule import Molecule
from .._results.vibrations import Vibrations
from .._support.paths import PathLike, check_output, replacing
from .._support.types import Array

_START = "[Molden Format]\n[Title]\nhfcore modes: "


def check_destination(path: PathLike) -> Path:
    return check_output(path, "a file of modes", lambda stream: stream.read(len(_START)) == _START.encode())


def write(vibrations: Vibrations, path: Path) -> None:
    molecule = vibrations.result.molecule
    lines = [
        _START + molecule.formula,
        *atom_lines(molecule, molecule.numbers),
        "[FREQ]",
        *(f"{frequency:12.4f}" for frequency in vibrations.frequencies),
        "[FR-COORD]",
        *(f"{symbol:<2} {_row(r)}" for symbol, r in zip(molecule.symbols, molecule.coordinates, strict=True)),
        "[FR-NORM-COORD]",
    ]
    for n, mode in enumerate(vibrations.modes, 1):
        lines += [f"vibration {n}", *map(_row, mode)]
    if vibrations.intensities is not None:
        lines += ["[INT]", *(f"{intensity:12.4f}" for intensity in vibrations.intensities)]
    with replacing(path) as stream:
        stream.write("".join(line + "\n" for line in lines).encode())


def atom_lines(molecule: Molecule, charges: Iterable[int]) -> list[str]:
    atoms = enumerate(zip(molecule.symbols, charges, molecule.coordinates, strict=True), 1)
    return ["[Atoms] AU", *(f"{symbol:<2} {n:4d} {charge:3d} {_row(r)}" for n, (symbol, charge, r) in atoms)]


def _row(vector: Array) -> str:
    return " ".join(f"{value:14.8f}" for value in vector)
