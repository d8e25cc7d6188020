"""Dataclasses to strict JSON and back, by their annotations. Arrays are kept aside, by name."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from .._model.molecule import Molecule
from .._support.types import Array

_NOT_FINITE = ("inf", "-inf", "nan")  # JSON has no such numbers


def encode(value: Any, name: str, arrays: dict[str, np.ndarray]) -> Any:
    """Adds the value's arrays to `arrays`, under names that begin with `name`."""
    if isinstance(value, np.ndarray):
        arrays[name] = value
        return name
    if isinstance(value, Molecule):
        return molecule_arguments(value)
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, dict):
        return {key: encode(item, f"{name}/{key}", arrays) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item, f"{name}/{n}", arrays) for n, item in enumerate(value)]
    if isinstance(value, np.generic):
        value = value.item()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def molecule_arguments(molecule: Molecule) -> dict[str, Any]:
    """What makes the same molecule again, to the last bit."""
    return {
        "symbols": list(molecule.symbols),
        "positions": molecule.coordinates.tolist(),
        "unit": "bohr",
        "charge": molecule.charge,
        "multiplicity": molecule.multiplicity,
        "cell": None if molecule.cell is None else molecule.cell.tolist(),
    }


def decode_fields(kind: type, data: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """The arguments of a dataclass. Raises an exception for data that does not fit its annotations."""
    hints = get_type_hints(kind)
    return {name: _decode(hints[name], value, arrays) for name, value in data.items()}


def _decode(hint: Any, data: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if hint == Array:
        return arrays[data].astype(float, casting="equiv")
    if hint is Molecule:
        return Molecule(**data)
    if isinstance(hint, type) and is_dataclass(hint):
        return hint(**decode_fields(hint, data, arrays))
    if origin in (Union, UnionType):
        (present,) = set(parts) - {NoneType}
        return None if data is None else _decode(present, data, arrays)
    if origin is dict:
        return {key: _decode(parts[1], item, arrays) for key, item in data.items()}
    if origin in (list, tuple) and isinstance(data, list):
        hints = parts[:1] * len(data) if origin is list or parts[-1] is ... else parts
        return origin(_decode(part, item, arrays) for part, item in zip(hints, data, strict=True))
    if hint is float and (type(data) is int or data in _NOT_FINITE):
        return float(data)
    if type(data) is not hint:
        raise TypeError(f"{str(data)[:40]!r} is not of the type {getattr(hint, '__name__', hint)}")
    return data
