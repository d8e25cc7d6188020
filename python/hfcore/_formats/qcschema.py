"""MolSSI's QCSchema: a molecule as JSON, alone or inside an input or a result."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._model.elements import NO_GHOSTS
from .._model.request import Request, Task
from .._support.arguments import shown
from .._support.errors import InputError
from .structure import Structure, check_count
from .text import Line, search

SUFFIXES = ()

_LISTS = ("masses", "mass_numbers", "real", "fragment_charges", "fragment_multiplicities")
_DRIVERS = {"gradient": Task.FORCES, "hessian": Task.FREQUENCIES}


def recognises(lines: list[Line]) -> bool:
    text = "".join(line.text for line in lines).lstrip()
    return text.startswith("{") and '"symbols"' in text and not search(lines, r'.*"__ndarray__".*')  # ASE's


def split(lines: list[Line]) -> list[list[Line]]:
    return [lines]


def parse(lines: list[Line]) -> Structure:
    if listed := re.search(r'"symbols"\s*:\s*\[([^\]]+)', "".join(line.text for line in lines)):
        check_count(lines[0], listed[1].count(",") + 1)  # even if the rest is cut off
    data = decoded(lines)
    structure = structure_of(
        data.get("final_molecule") or data.get("molecule") or data.get("initial_molecule") or data
    )
    if "success" not in data:  # a result asks for nothing
        with suppress(KeyError, TypeError, AttributeError):
            _read_request(structure.request, data)
    return structure


def _read_request(request: Request, data: Mapping[str, Any]) -> None:
    if "initial_molecule" in data:
        request.tasks.add(Task.MINIMUM)
    task = data.get("input_specification") or data.get("specification") or data
    task = task.get("specification", task)
    request.method = str(task["model"]["method"])
    if "initial_molecule" not in data and task["driver"] in _DRIVERS:
        request.tasks.add(_DRIVERS[task["driver"]])
    if keywords := task.get("keywords"):
        request.others.append(f"the keywords {', '.join(keywords)[:80]} (see hfcore qcschema)")


def decoded(lines: list[Line]) -> dict[str, Any]:
    try:
        data = json.loads("\n".join(line.text for line in lines))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: this is no valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError("a number in it is far too large") from None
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
        stated = given.get("masses") or given.get("mass_numbers", [])  # -1 is the number of an unknown one
        masses = {n: float(mass) for n, mass in enumerate(stated[: len(symbols)]) if mass != -1}
        totals = {
            "molecular_charge": sum(given["fragment_charges"]) if "fragment_charges" in given else None,
            "molecular_multiplicity": 1 + sum(m - 1 for m in given["fragment_multiplicities"])
            if "fragment_multiplicities" in given
            else None,
        }
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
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
        {
            name: shown(value) if isinstance(value, int) else str(value)
            for name, value in totals.items()
            if value is not None
        },
        "QCSchema",
    )
    return structure
