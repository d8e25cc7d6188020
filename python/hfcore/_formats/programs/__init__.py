"""Other programs' inputs. Only their molecule is read: atoms, charge, spin, unit, cell and fixed atoms."""
