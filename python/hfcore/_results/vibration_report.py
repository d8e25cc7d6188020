"""Vibrations as text for people."""

import numpy as np
from scipy import constants

from .._model.elements import JOULES_PER_MOLE, KCAL_PER_MOLE
from .report import note_rows, table
from .vibrations import Vibrations


def vibration_report(vibrations: Vibrations) -> str:
    frequencies, errors = vibrations.frequencies, vibrations.frequency_errors
    intensities = vibrations.intensities
    rows = [("Vibrations", f"{'1/cm':>10} {'error':>7} {'km/mol':>10}" if len(frequencies) else "none")]
    for n, frequency in enumerate(frequencies):
        error = "-" if errors is None else f"{max(errors[n], 0.1):.1f}"
        intensity = "-" if intensities is None else f"{intensities[n]:.2f}"
        cells = f"{frequency:10.1f} {error:>7} {intensity:>10}"
        rows.append((f"  {n + 1}", cells + "  imaginary" * bool(frequency < 0)))
    if np.count_nonzero(frequencies < 0) == 1:
        rows.append(("Transition state", "one mode is imaginary, and is left out of all that follows"))
    rows.append(("Zero-point energy", f"{vibrations.zero_point_energy:.6f} hartree"))
    if gas := vibrations.thermochemistry:
        conditions = f"{gas.temperature:g} K, {gas.pressure:g} Pa, symmetry number {gas.symmetry_number}"
        concentration = gas.pressure / (constants.R * gas.temperature) * constants.liter
        rows += [
            ("Ideal gas", conditions),
            ("  concentration", f"{concentration:.4g} mol/L"),
            ("  enthalpy", f"{gas.enthalpy:.6f} hartree"),
            ("  entropy", f"{gas.entropy * JOULES_PER_MOLE:.2f} J/(mol K)"),
            ("  free energy", f"{gas.free_energy:.6f} hartree"),
            ("  G - E", _correction(gas.free_energy - vibrations.result.energy)),
        ]
        if (damped := gas.quasi_harmonic_free_energy) is not None:
            rows += [
                ("  quasi-harmonic G", f"{damped:.6f} hartree"),
                ("  its G - E", _correction(damped - vibrations.result.energy)),
            ]
    return table(rows + note_rows(vibrations.notices))


def _correction(energy: float) -> str:
    return f"{energy:.6f} hartree ({energy * KCAL_PER_MOLE:.2f} kcal/mol)"
