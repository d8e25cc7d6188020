"""The iteration, and what it asks of an engine."""
