"""What the comment line of an XYZ file says: keys with values, and the phrases that people type."""

import re

import numpy as np

from .._model.spins import SPIN_NAMES
from .._support.types import Array
from .structure import Structure
from .text import Line, number

# Keys are short and lists hold no further key, so that a long comment takes linear time.
_KEY = re.compile(
    r"""("[^"]{0,80}"|'[^']{0,80}'|(?<![\w.-])-*(?:2s\+1|\w[\w.-]{0,80}))\s{0,80}(?:=|(?<=["']):)\s*"""
    r"""("(?:\\.|[^"\\])*"|'[^']*'|\{[^}=]*\}|\[[^=:]*\]|[^\s,;}]+)""",
    re.I,
)
# Before "charge" or "spin", these words make it that of a part.
_PARTIAL = re.compile(
    r"\b(fragment|partial|mulliken|atomic|nuclear|point|site|ligand|metal)\s+(?=[a-z])", re.I
)
_PHRASE = re.compile(
    r"(?<![\w.-])([\w-]{0,40}(?:charge|chrg|chg|mult|multiplicity|uhf|unpaired|spin)|q(?=\s?:))"
    r"(?:[:(\s]|\bis\b|\bof\b){1,40}([+-]?\d[\d.]{0,20}[+-]?)(?![\w/])"
)
_CHARGE_AND_SPIN = re.compile(r"\s*([+-]?\d)[\s,]+([1-9]\d?)\s*")
_LEADING_PAIR = re.compile(r"\s*([+-]?\d)[\s,]+([1-9])\s+[a-z#!(]", re.I)  # before a remark
# A formula with a charge, as OH- or [NH4]+.
_ION = re.compile(r"(?<!\S)[\[(]?((?:[A-Z][a-z]?\d{0,3}[()\]]?){1,12})\^?\d?[+-]\d?[\])]?(?![^\s,;])")
_SMILES_CHARGE = re.compile(r"\[\d{0,3}[A-Za-z][a-z]?@{0,2}(?:H\d?)?([+-])(\d?)(?::\d{1,4})?\]")  # of an atom
_BOHR = re.compile(r"(?<![/\w])(?<!per )bohrs?\b(?![\^*]|-\d)")
_UNITS = {
    "bohr": ("bohr", "bohrs", "au", "a.u.", "a0", "atomic"),
    "angstrom": ("angstrom", "angstroms", "ang", "angs", "a", "å"),
}


def keys_of(comment: Line) -> dict[str, str]:
    pairs = _KEY.findall(_PARTIAL.sub(r"\1-", comment.text))
    return {key.strip("\"'-").lower(): value.strip("\"'") for key, value in pairs}


def read_comment(structure: Structure, comment: Line, keys: dict[str, str]) -> None:
    origin = f"line {comment.number}"
    words = _KEY.sub(" ", _PARTIAL.sub(r"\1-", comment.text)).lower()
    structure.title = "" if "properties" in keys else comment.text.strip()
    if (value := number(keys.get("q", "0"))) is not None and not value.is_integer():
        keys = {key: text for key, text in keys.items() if key != "q"}  # a coordinate, then
    structure.set_stated(
        {key.lstrip("-"): value for key, value in _PHRASE.findall(words.replace("--", " "))} | keys, origin
    )
    if "lattice" in keys and re.search(r"\d", keys["lattice"]):
        structure.cell = _lattice(comment, keys["lattice"])
        structure.periodic = tuple(
            flag in ("t", "true", "1") for flag in re.findall(r"\w+", keys.get("pbc", "T T T").lower())
        )
    elif re.search(r"\b(cell|lattice|box)\b\W{0,40}\d", comment.text, re.I):
        structure.doubts.append(f'{origin}: the cell is ignored; write its nine components as Lattice="..."')
    _read_unit(
        structure, origin, keys.get("units", keys.get("unit", "bohr" if _BOHR.search(words) else "")).lower()
    )
    if pair := _CHARGE_AND_SPIN.fullmatch(comment.text):
        _read_pair(structure, origin, int(pair[1]), int(pair[2]))
    if "charge" not in structure.origins:
        _doubt_charge(structure, comment, words)
    if "multiplicity" not in structure.origins:
        _doubt_spin(structure, origin, words, keys)


def _doubt_charge(structure: Structure, comment: Line, words: str) -> None:
    """Name what hints at a charge."""
    origin, atoms = f"line {comment.number}", {str(symbol).capitalize() for symbol in structure.symbols}
    formulas = (own for own in _ION.finditer(comment.text) if set(re.findall("[A-Z][a-z]?", own[1])) == atoms)
    ion = re.search(r"\b(di|tri)?(an|cat)ion\b", words) or next(formulas, None)
    pair = _LEADING_PAIR.match(comment.text)
    if pair and (int(pair[1]) or int(pair[2]) > 2) and structure.allows(int(pair[1]), int(pair[2])):
        structure.charge_doubts.append(
            f"{origin}: its first two numbers are ignored; "
            f"if they are the state, give --charge {int(pair[1])} --multiplicity {pair[2]}"
        )
    elif ion:
        structure.charge_doubts.append(f"{origin} says {ion[0]!r}, but states no charge; give --charge")
    elif charge := sum(int(sign + (size or "1")) for sign, size in _SMILES_CHARGE.findall(comment.text)):
        structure.charge_doubts.append(
            f"{origin}: a SMILES string has the charge {charge}, which is ignored; give --charge"
        )


def _doubt_spin(structure: Structure, origin: str, words: str, keys: dict[str, str]) -> None:
    """Name what hints at a spin above the lowest. The keys S and M do so only beside a charge."""
    names = SPIN_NAMES[: SPIN_NAMES.index("octet")]  # an octet is more often a Lewis structure's
    spins = [n for n, name in enumerate(names, 1) if re.search(rf"\b{name}\b", words)]
    hints = [SPIN_NAMES[spins[0] - 1]] if len(spins) == 1 and spins[0] > 2 else []
    if "charge" in structure.origins:
        least = {"s": 1, "m": 3}
        hints += [
            f"{key}={keys[key]}" for key in least if least[key] <= (number(keys.get(key, "")) or 0) < 12
        ]
    if hints:
        structure.spin_doubts.append(f"{origin} says {hints[0]!r}, which is ignored; give --multiplicity")


def _read_unit(structure: Structure, origin: str, name: str) -> None:
    if unit := next((unit for unit, names in _UNITS.items() if name in names), None):
        structure.unit, structure.origins["unit"] = unit, f"{unit}, from {origin}"
    elif name:
        structure.unit_doubts.append(
            f"{origin}: the unit {name[:20]!r} is ignored: only angstrom and bohr are known"
        )


def _read_pair(structure: Structure, origin: str, charge: int, multiplicity: int) -> None:
    """Two bare numbers may also count frames, so a charge from them is pointed out."""
    flags = f"--charge {charge} --multiplicity {multiplicity}"
    if not structure.allows(charge, multiplicity):
        structure.charge_doubts.append(
            f"{origin}: the comment is ignored, since these atoms cannot have {flags}"
        )
        return
    structure.set_state(charge, multiplicity, origin)
    if charge:
        structure.charge_doubts.append(f"{origin}: the comment is read as {flags}")


def _lattice(comment: Line, text: str) -> Array:
    values = [number(field) for field in re.findall(r"[^\s,\[\]{}]+", text)]
    if len(values) != 9 or None in values or not np.isfinite(np.array(values)).all():
        raise comment.error(f"Lattice must be nine finite numbers, not {text[:60]!r}")
    return np.reshape(np.array(values, dtype=float), (3, 3))
