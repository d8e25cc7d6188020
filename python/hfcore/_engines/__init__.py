"""Discretisations of space, each behind the same protocol."""
