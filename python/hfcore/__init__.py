"""All-electron Hartree-Fock and DFT at the basis-set limit, on grids, with structured matrices."""
