"""Where the extension finds BLAS and LAPACK."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

import scipy


def _load(name: str) -> ModuleType:
    """The module alone if possible: the rest of scipy.linalg would double the start-up time."""
    spec = PathFinder.find_spec(name, [str(Path(scipy.__file__).with_name("linalg"))])
    if "scipy.linalg" in sys.modules or spec is None or spec.loader is None:
        return import_module(name)
    try:
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError:
        return import_module(name)
    if "scipy.linalg" not in sys.modules:
        sys.modules.pop(name, None)  # so that an ordinary import later binds it in its package
    return module


# Capsules, by the routines' names.
ROUTINES = _load("scipy.linalg.cython_blas").__pyx_capi__ | _load("scipy.linalg.cython_lapack").__pyx_capi__
