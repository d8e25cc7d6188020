"""Other programs' inputs: their molecule here, and in `jobs` the calculation that they ask for.

Where an input has several jobs, `split` groups each one that has atoms with the later ones that take them.
"""
