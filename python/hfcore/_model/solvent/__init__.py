"""Continuum solvents: their names and radii, the cavity's surface, and the dielectric beyond it."""
