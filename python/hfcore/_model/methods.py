"""The names of methods, and the energy terms that each stands for."""

from dataclasses import dataclass

from .._core import xc
from .._support.errors import InputError

SHORT_NAMES = {
    "lda": "lda_x+lda_c_vwn",  # VWN5
    "svwn5": "lda_x+lda_c_vwn",
    "pw92": "lda_x+lda_c_pw",
    "pbe": "gga_x_pbe+gga_c_pbe",
    "revpbe": "gga_x_pbe_r+gga_c_pbe",
    "rpbe": "gga_x_rpbe+gga_c_pbe",
    "pbesol": "gga_x_pbe_sol+gga_c_pbe_sol",
    "pw91": "gga_x_pw91+gga_c_pw91",
    "blyp": "gga_x_b88+gga_c_lyp",
    "olyp": "gga_x_optx+gga_c_lyp",
    "bp86": "gga_x_b88+gga_c_p86",
    "pbe0": "hyb_gga_xc_pbeh",
    "b3lyp": "hyb_gga_xc_b3lyp",  # with VWN's RPA fit
    "b3lyp5": "hyb_gga_xc_b3lyp5",  # with VWN5
}
# A bare name such as "bhandh" or "tpss" is looked for behind these, so that it is run or refused by its kind.
_WHOLE_PREFIXES = (
    "",
    "hyb_gga_xc_",
    "gga_xc_",
    "lda_xc_",
    "hyb_mgga_xc_",
    "mgga_xc_",
    "hyb_mgga_x_",
    "mgga_x_",
)
_WITH_DISPERSION = ("_d", "_d2", "_d3", "_d4", "_3c")


@dataclass(frozen=True)
class Functional:
    """One of libxc's functionals, and its weight in a method."""

    id: int
    name: str
    weight: float


@dataclass(frozen=True)
class Method:
    name: str
    exact_exchange: float = 0.0
    functionals: tuple[Functional, ...] = ()

    @classmethod
    def named(cls, name: str) -> "Method":
        if not isinstance(name, str):
            raise InputError(f"the method must be a name such as 'hf' or 'pbe', not {name!r}")
        name = name.strip().lower()
        if name in ("bare", "hf", "rohf"):
            return cls(name, float(name != "bare"))
        parts = [
            _look_up(part.strip(), name) for part in SHORT_NAMES.get(name, name).replace(",", "+").split("+")
        ]
        if len({number for number, _, _ in parts}) < len(parts):
            raise InputError(f"method {name!r} names a functional twice")
        functionals = tuple(Functional(number, libxc_name, 1.0) for number, libxc_name, _ in parts)
        return cls(name, sum(exchange for _, _, exchange in parts), functionals)

    @property
    def hartree(self) -> bool:
        """Whether the electrons repel each other."""
        return self.name != "bare"

    @property
    def restricted(self) -> bool:
        """Whether the spins share their orbitals even in an open shell."""
        return self.name == "rohf"


def _look_up(part: str, method: str) -> tuple[int, str, float]:
    """A functional's id, its name in libxc and its share of exact exchange."""
    stem = part.removeprefix("xc_").replace("-", "_")
    for candidate in (prefix + s for s in (stem, stem.replace("_", "")) for prefix in _WHOLE_PREFIXES):
        try:
            number, name, unsupported, exchange = xc.describe(candidate if candidate.isidentifier() else "?")
        except ValueError:
            continue
        if name.endswith(_WITH_DISPERSION) and not unsupported:
            unsupported = "fitted together with a dispersion correction, which libxc leaves out"
        if unsupported:
            raise InputError(
                f"method {method!r} is not supported: {name} is {unsupported}, "
                "and hfcore runs LDAs, GGAs and global hybrids"
            )
        return number, name, exchange
    raise InputError(
        f"unknown method {method!r}: use bare, hf, rohf, {', '.join(SHORT_NAMES)}, "
        "or libxc's names joined by '+'"
    )
