"""Excitations, dynamic polarisabilities and shieldings, as JSON and as rows of a report."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import zip_longest
from typing import Any

import numpy as np

from .._model.elements import ELECTRONVOLTS, NANOMETRES
from .._scf.spectra import DynamicPolarisability, Excitation, Shielding
from .._support.types import Array

Rows = Iterator[tuple[str, str]]


def spectra_keys(
    excitations: Sequence[Excitation] | None,
    polarisabilities: Sequence[DynamicPolarisability] | None,
    shieldings: Sequence[Shielding] | None,
) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if excitations is not None:
        keys["excitations"] = [asdict(own) | {"weights": list(own.weights)} for own in excitations]
    if polarisabilities is not None:
        keys["dynamic_polarisabilities"] = [
            asdict(own) | {"tensor": own.tensor.tolist()} for own in polarisabilities
        ]
    if shieldings is not None:
        keys["shieldings"] = [
            {
                "isotropic": own.isotropic,
                "anisotropy": own.anisotropy,
                "tensor": own.tensor.tolist(),
                "error": own.error,
            }
            for own in shieldings
        ]
    return keys


def excitation_rows(excitations: Sequence[Excitation]) -> Rows:
    if excitations:
        yield "Excitations", f"{'hartree':>10}{'error':>9}{'eV':>9}{'nm':>9}{'strength':>10}"
    for n, own in enumerate(excitations, 1):
        light = f"{own.energy * ELECTRONVOLTS:9.3f}{NANOMETRES / own.energy:9.1f}"
        cells = f"{own.energy:10.6f}{own.error_estimate:9.1e}{light}{own.oscillator_strength:10.4f}"
        yield f"  {n} {own.spin}", cells


def polarisability_rows(polarisabilities: Sequence[DynamicPolarisability]) -> Rows:
    for own in polarisabilities:
        wavelength = f" ({NANOMETRES / own.frequency:.1f} nm)" if own.frequency else ""
        mean = f"mean {np.trace(own.tensor) / 3:.5f} a.u., error estimate {own.error:.1e}"
        yield "Polarisability", f"at {own.frequency:.6f} hartree{wavelength}: {mean}"
        yield from tensor_rows(own.tensor)


def tensor_rows(tensor: Array) -> Rows:
    return (("", " ".join(f"{round(a, 5) + 0:12.5f}" for a in row)) for row in tensor.tolist())


def shielding_rows(
    symbols: Sequence[str], shieldings: Sequence[Shielding], shifts: Sequence[float | None]
) -> Rows:
    titles = f"{'isotropic':>12}{'anisotropy':>12}{'error':>9}" + f"{'shift':>12}" * bool(shifts)
    yield "Shieldings, in ppm", titles
    for n, (symbol, own, shift) in enumerate(zip_longest(symbols, shieldings, shifts), 1):
        values = f"{own.isotropic:12.3f}{own.anisotropy:12.3f}{own.error:9.3f}"
        yield f"  {symbol}{n}", values if shift is None else f"{values}{shift:12.3f}"
