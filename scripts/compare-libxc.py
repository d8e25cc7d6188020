"""List the functionals whose energies differ between builds of libxc, for hfcore/_model/corrections.py.

python scripts/compare-libxc.py OLD/libxc.so ... NEWEST/libxc.so
"""

import ctypes
import sys

import numpy as np

POINTS, NOTABLE = 400, 1e-7  # the relative change that is more than rounding
OPAQUE = 4096  # bytes: more than any version's xc_func_type
LDA, GGA = 1 | 128, 2 | 32  # families, each with its hybrids
HAS_ENERGY = 1


def variables() -> list[np.ndarray]:
    """ρ, σ, ∇²ρ and τ of both spins, at seeded points like those of a molecule."""
    random = np.random.default_rng(0)
    rho = 10 ** random.uniform(-3, 1, (POINTS, 1)) * random.uniform(0.2, 1, (POINTS, 2))
    gradient = rho ** (4 / 3) * 10 ** random.uniform(-0.5, 1.3, (POINTS, 2))
    tau = gradient**2 / (8 * rho) + rho ** (5 / 3) * random.uniform(0.1, 9, (POINTS, 2))
    return [rho, gradient[:, [0, 0, 1]] * gradient[:, [0, 1, 1]], rho * 0, tau]


def catalogue(path: str) -> tuple[str, dict[int, tuple[str, np.ndarray]]]:
    """The version, and by id each functional's name and its energies, followed by its hybrid coefficients."""
    xc, found = ctypes.CDLL(path), {}
    xc.xc_version_string.restype = xc.xc_functional_get_name.restype = ctypes.c_char_p
    xc.xc_func_get_info.restype = ctypes.c_void_p
    ids = (ctypes.c_int * xc.xc_number_of_functionals())()
    xc.xc_available_functional_numbers(ids)
    for number in ids:
        xc.xc_func_init(functional := ctypes.create_string_buffer(OPAQUE), number, 2)
        info = ctypes.c_void_p(xc.xc_func_get_info(functional))
        if not xc.xc_func_info_get_flags(info) & HAS_ENERGY:
            continue
        family = xc.xc_func_info_get_family(info)
        kind, count = ("lda", 1) if family & LDA else ("gga", 2) if family & GGA else ("mgga", 4)
        arrays = [*map(np.ascontiguousarray, variables()[:count]), np.zeros(POINTS)]
        getattr(xc, f"xc_{kind}_exc")(functional, ctypes.c_size_t(POINTS), *(own.ctypes for own in arrays))
        parameters = [ctypes.c_double() for _ in range(5)]
        xc.xc_hyb_cam_coef(functional, *map(ctypes.byref, parameters[:3]))
        xc.xc_nlc_coef(functional, *map(ctypes.byref, parameters[3:]))
        values = np.append(arrays[-1], [own.value for own in parameters])
        found[number] = xc.xc_functional_get_name(number).decode(), values
    return xc.xc_version_string().decode(), found


def main() -> None:
    *older, (_, newest) = map(catalogue, sys.argv[1:])
    changes: dict[str, list[str]] = {}
    for version, functionals in older:
        for number, (name, values) in functionals.items():
            right = newest[number][1] if number in newest else np.nan
            change = np.abs(values - right).sum() / np.abs(right).sum()
            if not change < NOTABLE:
                changes.setdefault(name, []).append(
                    f"{version}: {change:.0e}" if number in newest else f"{version}: removed"
                )
    for name, found in sorted(changes.items()):
        print(f"{name:<30}", *found, sep="  ")


if __name__ == "__main__":
    main()
