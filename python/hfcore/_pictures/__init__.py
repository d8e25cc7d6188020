"""Slices and plots."""
