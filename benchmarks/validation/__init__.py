"""Errors against references. `make validate` runs all of these scripts but baker, forces and hydration."""
