"""Grimme's dispersion corrections, from the packages dftd3 and dftd4, with each method's parameters."""

import re
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from .._support import extras
from .._support.errors import InputError
from .._support.threads import serial_openmp
from .._support.types import Array
from . import names

MODELS = {"d3": "D3(0)", "d3bj": "D3(BJ)", "d4": "D4"}
_SUFFIX = re.compile(
    r"(?P<base>.+?)[-_ +]*g?(?:(?P<d3bj>d3[-_ (]*bj\)?)|(?P<d3>d3(?:[-_ (]*(?:0|zero)\)?)?)|(?P<d4>d4))"
)

# The methods that the packages know, by the packages' names. Only these are looked up there: some of their
# other names mean another functional than in libxc.
_SAME_NAME = """
    hf pbe revpbe rpbe pbesol pw91 blyp olyp xlyp bp86 n12 hcth407 pbe0 b3lyp b3pw91 b1lyp o3lyp x3lyp
    mpw1lyp mpw1pw sogga11x hse03 hse06 hse12 hse12s hsesol camb3lyp camqtp01 wb97 n12sx tpss tpssh tpss0
    revtpss revtpssh pkzb scan rscan r2scan r2scanh r2scan0 r2scan50 b1b95 pw6b95 pwb6k mpw1b95 mpwb1k bmk
    m05 m052x m06 m06l m062x m08hx m11 m11l mn12l mn12sx mn15 mn15l b97-1 b97-2
"""
_PARAMETERS = {name: name for name in _SAME_NAME.split()} | {
    "rohf": "hf",
    "b3lyp5": "b3lyp",
    "bhandhlyp": "bhlyp",
}
_D3_PARAMETERS = {"lc-wpbe": "lcwpbe"}  # in dftd4 that name is LRC-ωPBE's

# These functionals were refitted together with their dispersion correction. Each entry gives the functional
# in libxc, which runs without VV10, and the packages' name for its parameters. The packages' tables cite
# doi:10.1021/ct300715s, 10.1021/acs.jctc.8b00842, 10.1002/jcc.26411 and 10.1002/jcc.20495.
_REFITTED = {
    ("wb97x", "d3"): ("hyb_gga_xc_wb97x_d3", "wb97x"),
    **{("wb97x", model): ("hyb_gga_xc_wb97x_v", "wb97x") for model in ("d3bj", "d4")},
    **{("wb97m", model): ("hyb_mgga_xc_wb97m_v", "wb97m") for model in ("d3bj", "d4")},
    **{("b97m", model): ("mgga_xc_b97m_v", "b97m") for model in ("d3bj", "d4")},
    **{(base, model): ("gga_xc_b97_d", "b97d") for base in ("b97", "b97d") for model in MODELS},
}


def split(name: str) -> tuple[str, str | None]:
    """Splits a method's name into its base and its dispersion model, which is a key of MODELS or None."""
    match = _SUFFIX.fullmatch(name)
    return (match["base"], next(model for model in MODELS if match[model])) if match else (name, None)


def refitted(base: str, model: str) -> tuple[str | None, str | None]:
    """The libxc name and the parameters' name of a refitted functional, or two Nones for any other."""
    aliases = {"hybggaxcwb97x": "wb97x", "ggaxcb97d": "b97d"}
    key = names.squashed(base)
    return _REFITTED.get((aliases.get(key, key), model), (None, None))


def parameters_of(base: str, model: str) -> str | None:
    """The packages' name for a method. They may still lack its parameters for this model."""
    known, parts = _PARAMETERS | (_D3_PARAMETERS if model != "d4" else {}), _parts(base)
    matches = (key for name, key in known.items() if _parts(name) == parts)
    return refitted(base, model)[1] or next(matches, None)


@dataclass(frozen=True)
class Dispersion:
    """A dispersion correction as it was published: D3 is pairwise, and D4 has its three-body term."""

    model: str  # one of MODELS
    parameters: str  # the packages' name for them

    @classmethod
    def fitted_for(cls, base: str, model: str) -> "Dispersion":
        if parameters := parameters_of(base, model):
            extras.require("dispersion", f"{base}-{model}")
            found = cls(model, parameters)
            try:
                found._damping()
                return found
            except RuntimeError:
                pass
        raise InputError(f"there are no {MODELS[model]} parameters for {base}, and another's would be wrong")

    def __call__(
        self, elements: np.ndarray, positions: Array, charge: float, cell: Array | None
    ) -> tuple[float, Array]:
        """The energy, and its gradient by the positions."""
        options: dict[str, Any] = {"charge": charge} if self.model == "d4" else {}
        if cell is not None:
            options |= {"lattice": np.array(cell), "periodic": np.ones(3, bool)}
        package, damping = self._package(), self._damping()
        with serial_openmp(package):
            model = package.DispersionModel(elements, np.array(positions), **options)
            found = model.get_dispersion(damping, grad=True)
        return float(found["energy"]), found["gradient"]

    def _package(self) -> Any:
        return import_module(f"dft{self.model[:2]}.interface")

    def _damping(self) -> Any:
        kind = {"d3": "ZeroDampingParam", "d3bj": "RationalDampingParam", "d4": "DampingParam"}[self.model]
        return getattr(self._package(), kind)(method=self.parameters, atm=self.model == "d4")


def _parts(name: str) -> set[tuple[str, float]]:
    return set(names.recipe(name) or [(name, 1.0)])
