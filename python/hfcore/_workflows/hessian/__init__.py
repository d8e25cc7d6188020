"""The energy's second derivatives by the nuclear positions, from central differences of the forces."""
