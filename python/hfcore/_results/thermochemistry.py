"""The ideal gas of rigid rotors and harmonic oscillators, by ASE, and Grimme's entropy of soft modes."""

from typing import Any

import numpy as np
from scipy import constants

from .._model import shape, symmetry
from .._support.types import Array
from .vibrations import WAVENUMBER, Thermochemistry, Vibrations

# S. Grimme, Chem. Eur. J. 18, 9955 (2012): below SOFT cm⁻¹ a mode is mostly a free rotor, whose moment of
# inertia is at most about INERTIA kg m².
SOFT, INERTIA = 100.0, 1e-44
BOLTZMANN = constants.value("kelvin-hartree relationship")


@np.errstate(over="ignore")  # a stiff level's Boltzmann factor, which then divides
def ideal_gas(
    vibrations: Vibrations, temperature: float, pressure: float, symmetry_number: int | None
) -> Thermochemistry:
    """The rigid-rotor, harmonic-oscillator thermochemistry. Imaginary modes are left out."""
    from ase import Atoms
    from ase.thermochemistry import IdealGasThermo
    from ase.units import Bohr, Hartree

    result, masses, frequencies = vibrations.result, vibrations.masses, vibrations.frequencies
    molecule = result.molecule
    kinds = molecule.numbers + 1000 * masses.round()
    sigma = symmetry_number or symmetry.symmetry_number(molecule.coordinates, kinds)
    rotations = len(shape.rotation_axes(molecule.coordinates))
    geometry: Any = {0: "monatomic", 2: "linear", 3: "nonlinear"}[rotations]
    # ASE wants a level for every vibration, so a stiff one stands in for each that is imaginary.
    levels = np.where(frequencies > 0, frequencies / WAVENUMBER, 1.0)
    floor = result.energy + vibrations.zero_point_energy - levels.sum() / 2
    atoms = Atoms(molecule.numbers, molecule.coordinates * Bohr, masses=masses)
    gas = IdealGasThermo(
        (levels * Hartree).tolist(), geometry, floor * Hartree, atoms, sigma, (molecule.multiplicity - 1) / 2
    )
    enthalpy = float(gas.get_enthalpy(temperature, verbose=False)) / Hartree
    entropy = float(gas.get_entropy(temperature, pressure, verbose=False)) / Hartree
    free_energy = enthalpy - temperature * entropy
    damped = free_energy - temperature * _rotor_entropy(frequencies[frequencies > 0], temperature)
    return Thermochemistry(temperature, pressure, sigma, enthalpy, entropy, free_energy, damped)


def _rotor_entropy(frequencies: Array, temperature: float) -> float:
    """What Grimme's interpolation to free rotors adds to the oscillators' entropy, in hartree per kelvin."""
    x = frequencies / WAVENUMBER / (BOLTZMANN * temperature)
    oscillator = x / np.expm1(x) - np.log(-np.expm1(-x))
    inertia = 1 / (8 * np.pi**2 * 100 * constants.c * frequencies / constants.h + 1 / INERTIA)
    rotor = (1 + np.log(8 * np.pi**3 * inertia * constants.k * temperature / constants.h**2)) / 2
    return float(BOLTZMANN * np.sum((rotor - oscillator) / (1 + (frequencies / SOFT) ** 4)))
