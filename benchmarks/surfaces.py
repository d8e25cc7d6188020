"""Other programs' energy surfaces, on which hfcore's own searches can run."""

import numpy as np

import hfcore
from hfcore._results.geometries import Geometry


class _Exact:
    """A surface without noise, so that a check changes nothing."""

    _last: Geometry | None = None

    def rough(self, molecule: hfcore.Molecule, force_precision: float) -> Geometry:
        if self._last is None or self._last.molecule is not molecule:
            energy, gradient = self.energy_and_gradient(molecule)
            self._last = Geometry(
                molecule=molecule, energy=energy, error_estimate=0.0, forces=-gradient, force_error=0.0
            )
        return self._last

    checked = rough

    def energy_and_gradient(self, molecule: hfcore.Molecule) -> tuple[float, np.ndarray]:
        raise NotImplementedError


class Xtb(_Exact):
    """GFN2-xTB, from tblite."""

    def energy_and_gradient(self, molecule: hfcore.Molecule) -> tuple[float, np.ndarray]:
        from tblite.interface import Calculator

        state = molecule.charge, molecule.multiplicity - 1
        calculator = Calculator("GFN2-xTB", molecule.numbers, molecule.coordinates, *state)
        for name, value in {"verbosity": 0, "accuracy": 0.01, "max-iter": 500}.items():
            calculator.set(name, value)
        found = calculator.singlepoint()
        return float(found["energy"]), found["gradient"]


def pyscf_scf(molecule: hfcore.Molecule, method: str, basis: str) -> object:
    """A density-fitted SCF that has not run yet. A functional may end in -d3bj."""
    from pyscf import gto

    atoms = list(zip(molecule.symbols, molecule.coordinates, strict=True))
    mole = gto.M(
        atom=atoms,
        unit="bohr",
        basis=basis,
        charge=molecule.charge,
        spin=molecule.multiplicity - 1,
        max_memory=16000,
        verbose=0,
    )
    name = method.removesuffix("-d3bj")
    scf = (mole.HF() if name == "hf" else mole.KS(xc=name)).density_fit("def2-universal-jkfit")
    if name != method:
        from dftd3.pyscf import energy

        scf = energy(scf)
    return scf.set(conv_tol=1e-7, conv_check=False)


class PySCF(_Exact):
    """Each geometry starts from the last one's density, as in PySCF's own optimisations."""

    def __init__(self, method: str, basis: str) -> None:
        self._method, self._basis, self._density = method, basis, None

    def energy_and_gradient(self, molecule: hfcore.Molecule) -> tuple[float, np.ndarray]:
        scf = pyscf_scf(molecule, self._method, self._basis)
        scf.with_df.build()
        energy = scf.kernel(dm0=self._density)
        self._density = scf.make_rdm1()
        return float(energy), scf.nuc_grad_method().kernel()
