"""The version, declared once."""

__version__ = "0.3.0"
