"""The version, declared once."""

__version__ = "0.2.0"
