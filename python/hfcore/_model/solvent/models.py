"""A solvent with its model."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import InputError
from ..._support.types import Array
from . import smd
from .catalogue import descriptors, standard_name
from .radii import pcm_radii

MODELS = {"smd": "SMD", "iefpcm": "IEF-PCM", "cpcm": "C-PCM"}
MAX_PERMITTIVITY = 1e12  # a conductor, to all digits


@dataclass(frozen=True)
class Solvent:
    name: str | None  # None for a bare permittivity
    model: str
    permittivity: float

    @classmethod
    def of(cls, solvent: str, model: str | None) -> Solvent:
        """From the standard forms that `checked_solvent` and `checked_model` give."""
        if solvent in descriptors():
            return cls(solvent, model or "smd", descriptors()[solvent].permittivity)
        if model == "smd":
            raise InputError("smd needs a solvent's name: with a bare permittivity, use iefpcm or cpcm")
        return cls(None, model or "iefpcm", float(solvent))

    @property
    def optical_permittivity(self) -> float:
        """The refractive index squared. A bare permittivity takes water's, unless it is smaller."""
        return min(descriptors()[self.name or "water"].refractive_index ** 2, self.permittivity)

    def radii(self, elements: NDArray[np.int64]) -> Array:
        """The radii of the cavity's spheres. Raises InputError for an element that has none."""
        if self.name and self.model == "smd":
            return smd.coulomb_radii(elements, self.name)
        return pcm_radii(elements)


def checked_solvent(value: object) -> str:
    """A solvent's standard name, or a permittivity as text."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"the solvent must be a name or a permittivity, not {value!r}")
    number = np.inf if isinstance(value, Real) else None
    with suppress(ValueError, OverflowError):
        number = float(value)
    if number is None:
        return standard_name(str(value))
    if not number >= 1:
        raise InputError(f"a permittivity must be at least 1, not {number:g}")
    return repr(min(number, MAX_PERMITTIVITY))


def checked_model(value: object) -> str:
    model = value.lower().replace("-", "") if isinstance(value, str) else None
    if model is None or model not in MODELS:
        raise InputError(f"the solvent model must be one of {', '.join(MODELS)}, not {value!r}")
    return model
