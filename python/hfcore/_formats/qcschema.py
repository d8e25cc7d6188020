"""MolSSI's QCSchema: a molecule as JSON, alone or inside an input or a result."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._model.elements import NO_GHOSTS
from .._support.errors import InputError
from .structure import Structure, check_count
from .text import Line, search

SUFFIXES = ()

_LISTS = ("masses", "real", "fragment_charges", "fragment_multiplicities")


def recognises(lines: list[Line]) -> bool:
    text = "".join(line.text for line in lines).lstrip()
    return text.startswith("{") and '"symbols"' in text and not search(lines, r'.*"__ndarray__".*')  # ASE's


def split(lines: list[Line]) -> list[list[Line]]:
    return [lines]


def parse(lines: list[Line]) -> Structure:
    if listed := re.search(r'"symbols"\s*:\s*\[([^\]]+)', "".join(line.text for line in lines)):
        check_count(lines[0], listed[1].count(",") + 1)  # even if the rest is cut off
    data = decoded(lines)
    return structure_of(
        data.get("final_molecule") or data.get("molecule") or data.get("initial_molecule") or data
    )


def decoded(lines: list[Line]) -> dict[str, Any]:
    try:
        data = json.loads("\n".join(line.text for line in lines))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is no valid JSON: {error.msg}") from None
    except RecursionError:
        data = None
    if not isinstance(data, dict):
        raise InputError("expected a JSON object")
    return data


def structure_of(molecule: Mapping[str, Any]) -> Structure:
    try:
        symbols = [str(symbol) for symbol in molecule["symbols"]]
        check_count(Line(1, ""), len(symbols))
        positions = np.array(molecule["geometry"], float).reshape(len(symbols), 3)
        given = {name: list(molecule[name]) for name in _LISTS if molecule.get(name) is not None}
        masses = {n: float(mass) for n, mass in enumerate(given.get("masses", [])[: len(symbols)])}
        totals = {
            "molecular_charge": sum(given["fragment_charges"]) if "fragment_charges" in given else None,
            "molecular_multiplicity": 1 + sum(m - 1 for m in given["fragment_multiplicities"])
            if "fragment_multiplicities" in given
            else None,
        }
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "a QCSchema molecule needs symbols, and a geometry of three numbers for each"
        ) from None
    if not all(given.get("real", [])):
        raise InputError(f"an atom is not real: {NO_GHOSTS}")
    structure = Structure(
        symbols, positions, title=str(molecule.get("name") or ""), unit="bohr", masses=masses
    )
    structure.origins["unit"] = "bohr, from QCSchema"
    totals |= {name: molecule[name] for name in totals if molecule.get(name) is not None}
    structure.set_stated(
        {name: str(value) for name, value in totals.items() if value is not None}, "QCSchema"
    )
    return structure
