"""Searches among the geometries of a molecule: for minima, saddle points and the paths between them."""
