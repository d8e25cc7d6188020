"""What is to be solved: the molecule, the method, and the terms of the energy."""
