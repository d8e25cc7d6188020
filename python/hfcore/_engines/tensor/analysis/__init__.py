"""What is read from converged orbitals: charges, bond orders, the potential, and their Gaussian form."""
