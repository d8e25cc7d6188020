"""The numerical kernels as Python objects."""
