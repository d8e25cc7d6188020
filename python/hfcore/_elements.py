"""The periodic table, and units."""

from ._errors import InputError

ANGSTROM = 1 / 0.529177210903  # in bohr (CODATA 2018)

_TABLE = """
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
    Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu
    Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr
    Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
SYMBOLS = tuple(_TABLE.split())
HEAVIEST = 36  # krypton: beyond it, relativity outweighs any precision on offer


def atomic_number(element: object) -> int:
    """The atomic number of a symbol in any letter case, or of a number."""
    text = str(element).strip()
    if text.isascii() and text.isdigit() and len(text) <= 3 and 1 <= int(text) <= len(SYMBOLS):
        number = int(text)
    elif text.capitalize() in SYMBOLS:
        number = SYMBOLS.index(text.capitalize()) + 1
    else:
        raise InputError(f"unknown element {text!r}")
    if number > HEAVIEST:
        raise InputError(f"element {SYMBOLS[number - 1]} is not supported: hfcore covers H to Kr")
    return number
