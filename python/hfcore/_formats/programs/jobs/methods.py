"""Which word names the method, where an input lists its keywords in any order."""

import re

from ...._model.spellings import is_basis, is_method

# Parts that the names of functionals and of correlated methods have, and other keywords lack.
_PARTS = re.compile(r"lyp|pbe|b9[578]|b88|p86|pw91|tpss|r2?scan|ccsd|mp2|pt2|-3c$|^apfd?$|^libxc\(")


def names_a_method(word: str) -> bool:
    """Also one that hfcore has never heard of, which must not pass for Hartree-Fock."""
    return is_method(word) or (bool(_PARTS.search(word)) and not is_basis(word))
