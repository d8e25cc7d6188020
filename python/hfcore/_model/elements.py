"""The periodic table, and units."""

import re

from .._support.errors import InputError

ANGSTROM = 1 / 0.529177210903  # in bohr (CODATA 2018)
JOULES_PER_MOLE = 2625499.639  # in a hartree (CODATA 2018)
KCAL_PER_MOLE = JOULES_PER_MOLE / 4184
ELECTRONVOLTS, NANOMETRES = 27.211386245988, 45.56335252912  # of a hartree, and of its photon (CODATA 2018)
ATMOSPHERE = 101325.0  # pascal
UNITS = {"angstrom": ANGSTROM, "bohr": 1.0}
# The units that files may have.
LENGTHS = {**UNITS, "nanometres": 10 * ANGSTROM, "picometres": ANGSTROM / 100}

_TABLE = """
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
    Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu
    Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr
    Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og
"""
SYMBOLS = tuple(_TABLE.split())
_NAMES = """
    hydrogen helium lithium beryllium boron carbon nitrogen oxygen fluorine neon sodium magnesium aluminium
    silicon phosphorus sulfur chlorine argon potassium calcium scandium titanium vanadium chromium manganese
    iron cobalt nickel copper zinc gallium germanium arsenic selenium bromine krypton rubidium strontium
    yttrium zirconium niobium molybdenum technetium ruthenium rhodium palladium silver cadmium indium tin
    antimony tellurium iodine xenon caesium barium lanthanum cerium praseodymium neodymium promethium samarium
    europium gadolinium terbium dysprosium holmium erbium thulium ytterbium lutetium hafnium tantalum tungsten
    rhenium osmium iridium platinum gold mercury thallium lead bismuth polonium astatine radon
"""
NAMES = tuple(_NAMES.split())
HEAVIEST = 86  # radon, where the def2 potentials end
ISOTOPES = {"D": 2, "T": 3}  # of hydrogen
NO_GHOSTS = (
    "hfcore needs no ghost atoms: at the basis-set limit there is no superposition error to correct, "
    "so leave them out"
)
_GHOST = re.compile(r"bq.*|.*-bq|gh(\d*|\(.*\)|ost.*)|@.+|[a-z]+\d*:|x[-_:][a-z]+\d*|\w+_ghost", re.I)

# In ångström, from H to Rn: Cordero et al., Dalton Trans. 2832 (2008).
_RADII = """
    0.31 0.28 1.28 0.96 0.84 0.76 0.71 0.66 0.57 0.58 1.66 1.41 1.21 1.11 1.07 1.05 1.02 1.06
    2.03 1.76 1.70 1.60 1.53 1.39 1.39 1.32 1.26 1.24 1.32 1.22 1.22 1.20 1.19 1.20 1.20 1.16
    2.20 1.95 1.90 1.75 1.64 1.54 1.47 1.46 1.42 1.39 1.45 1.44 1.42 1.39 1.39 1.38 1.39 1.40
    2.44 2.15 2.07 2.04 2.03 2.01 1.99 1.98 1.98 1.96 1.94 1.92 1.92 1.89 1.90 1.87
    1.87 1.75 1.70 1.62 1.51 1.44 1.41 1.36 1.36 1.32 1.45 1.46 1.48 1.40 1.50 1.50
"""
COVALENT_RADII = tuple(float(radius) * ANGSTROM for radius in _RADII.split())


def atomic_number(element: object) -> int:
    """The atomic number of a symbol in any letter case, or of a number."""
    text = str(element).strip()
    text = "H" if text.upper() in ISOTOPES else text
    if text.isascii() and text.isdigit() and len(text) <= 3 and 1 <= int(text) <= len(SYMBOLS):
        number = int(text)
    elif text.capitalize() in SYMBOLS:
        number = SYMBOLS.index(text.capitalize()) + 1
    else:
        raise InputError(f"unknown element {text[:20]!r}" + f": {NO_GHOSTS}" * bool(_GHOST.fullmatch(text)))
    if number > HEAVIEST:
        raise InputError(f"element {SYMBOLS[number - 1]} is not supported: hfcore covers H to Rn")
    return number


def in_bohr(unit: object) -> float:
    """The length of a named unit."""
    if not isinstance(unit, str) or unit.lower() not in UNITS:
        raise InputError(f"the unit must be 'angstrom' or 'bohr', not {unit!r}")
    return UNITS[unit.lower()]
