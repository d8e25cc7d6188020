"""Other programs' inputs: their molecule here, and in `jobs` the calculation that they ask for."""
