"""From arguments to a result."""
