"""B-splines on a regular grid, isolated or periodic."""
