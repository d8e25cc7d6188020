"""Optional dependencies."""

from importlib.util import find_spec

from .errors import InputError

_MODULES = {
    "ase": ("ase",),
    "batch": ("distributed", "tqdm"),
    "dispersion": ("dftd3", "dftd4"),
    "optimize": ("ase", "sella"),
    "plot": ("matplotlib",),
}


def installed(extra: str) -> bool:
    return all(map(find_spec, _MODULES[extra]))


def require(extra: str, purpose: str) -> None:
    """Stop with the command that installs an extra, if it is missing."""
    for module in _MODULES[extra]:
        if find_spec(module) is None:
            raise InputError(f"{purpose} needs {module}: install it with pip install 'hfcore[{extra}]'")
