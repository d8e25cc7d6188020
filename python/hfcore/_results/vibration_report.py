"""Vibrations as text for people."""

import numpy as np

from .report import note_rows, table
from .vibrations import Vibrations

JOULES_PER_MOLE = 2625499.639  # in a hartree (CODATA 2018)


def vibration_report(vibrations: Vibrations) -> str:
    count, known = len(vibrations.frequencies), vibrations.intensities
    rows = [("Vibrations", f"{'1/cm':>10} {'km/mol':>10}" if count else "none")]
    pairs = zip(vibrations.frequencies, np.full(count, np.nan) if known is None else known, strict=True)
    for n, (frequency, intensity) in enumerate(pairs, 1):
        cells = f"{frequency:10.1f} {'-' if known is None else f'{intensity:.2f}':>10}"
        rows.append((f"  {n}", cells + "  imaginary" * bool(frequency < 0)))
    rows.append(("Zero-point energy", f"{vibrations.zero_point_energy:.6f} hartree"))
    if gas := vibrations.thermochemistry:
        rows += [
            (
                "Ideal gas",
                f"{gas.temperature:g} K, {gas.pressure:g} Pa, symmetry number {gas.symmetry_number}",
            ),
            ("  enthalpy", f"{gas.enthalpy:.6f} hartree"),
            ("  entropy", f"{gas.entropy * JOULES_PER_MOLE:.2f} J/(mol K)"),
            ("  free energy", f"{gas.free_energy:.6f} hartree"),
        ]
    return table(rows + note_rows(vibrations.notices))
