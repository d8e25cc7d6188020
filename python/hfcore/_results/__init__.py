"""What a run returns, and its report."""
