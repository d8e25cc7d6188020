"""Optional dependencies."""

import re
from importlib import import_module
from importlib.util import find_spec

from .errors import InputError

_MODULES = {
    "ase": ("ase",),
    "batch": ("distributed", "tqdm"),
    "dispersion": ("dftd3", "dftd4"),
    "optimize": ("ase", "sella"),
    "plot": ("matplotlib",),
    "smiles": ("rdkit",),
}
# An upgrade without the extra leaves older versions in place, and these give wrong numbers.
_LEAST = {"dftd3": ("1.3", "a wrong parameter"), "dftd4": ("4.1.1", "a wrong periodic gradient")}


def installed(extra: str) -> bool:
    return all(map(find_spec, _MODULES[extra]))


def require(extra: str, purpose: str) -> None:
    """Stop with the command that installs an extra, if it is missing or too old."""
    remedy = f"install it with pip install 'hfcore[{extra}]'"
    for module in _MODULES[extra]:
        if find_spec(module) is None:
            raise InputError(f"{purpose} needs {module}: {remedy}")
        if module in _LEAST:
            (least, fault), found = _LEAST[module], import_module(module).__version__
            if _numbers(found) < _numbers(least):
                raise InputError(
                    f"{purpose} needs {module} {least} or later, since {found} has {fault}: {remedy}"
                )


def _numbers(version: str) -> list[int]:
    return list(map(int, re.findall(r"\d+", version)))
