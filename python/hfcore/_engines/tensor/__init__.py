"""The tensor engine: low-rank orbitals on graded spline meshes. Nothing in here is public."""
