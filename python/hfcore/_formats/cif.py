"""Crystallographic information files. gemmi parses them, and knows the space groups in all their settings."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._model.elements import ISOTOPES, SYMBOLS
from .._model.molecule import MAX_ATOMS
from .._support.errors import InputError
from .._support.types import Array
from .structure import Structure, cell_of, check_count, check_rows
from .text import Line, grouped, number, search

SUFFIXES = (".cif", ".mmcif")

SAME_SITE = 0.4  # ångström: closer images are one atom on a special position, whose coordinates were rounded
FORMULA_SLACK = 0.02  # relative: formulas are rounded too
MOST_OPERATIONS = 1536  # those of the largest space group, in a cell that is doubled along each axis
SHARING = 4  # the most elements that share a site, on average

_BLOCK = re.compile(r"\s*data_", re.I)
_SITES = r"\s*_atom_site[._](fract|cartn)_x\b.*"
_OPERATIONS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
# Values with spaces that people leave without their quotes: one after its name, and a symmetry operation.
_UNQUOTED = re.compile(r"""(\s*_\S+\s+)([^\s'"#;_][^'"#_]*\s[^\s'"#_]+)\s*""")
_OPERATION = re.compile(r"(\s*(?:\d+\s+)?)((?:[-+xyz\d/.]+,\s*){2}[-+xyz\d/.]+)\s*", re.I)


@dataclass(frozen=True)
class _Site:
    element: str
    place: Array  # in fractions of the cell
    occupancy: float


class _Block:
    """Its names are in lower case, and mmCIF's dots are underscores."""

    def __init__(self, lines: list[Line]) -> None:
        import gemmi

        texts = [re.sub(r"[^\t -~]", "?", line.text) for line in lines]
        texts = [_quoted(text) if len(text) < 200 else text for text in texts]
        head = "" if _BLOCK.match(texts[0]) else "data_x "
        try:
            block: Any = gemmi.cif.read_string(
                "\n" * (lines[0].number - 1) + head + "\n".join(texts) + "\n", 0
            )[0]
        except (ValueError, RuntimeError, IndexError) as error:
            raise InputError(
                re.sub(r"^\w+:(\d+)\S*", r"line \1: this is no valid CIF:", str(error))[:200]
            ) from None
        tags = [tag for item in block for tag in (item.loop.tags if item.loop else (item.pair or ())[:1])]
        self._columns = {
            tag.lower().replace(".", "_"): list(map(gemmi.cif.as_string, block.find_values(tag)))
            for tag in tags
        }

    def column(self, *names: str) -> list[str]:
        """That of the first name that it has. An unknown value is empty."""
        return next((own for name in names if any(own := self._columns.get(name, []))), [])

    def text(self, *names: str) -> str:
        return "".join(self.column(*names)[:1]).strip()

    def numbers(self, name: str, default: float | None = None) -> list[float]:
        values = [number(re.sub(r"\(\d*\)?$", "", text)) if text else default for text in self.column(name)]
        if not all(value is not None and math.isfinite(value) for value in values):
            raise InputError(f"{name} has a value that is no number")
        return [value for value in values if value is not None]

    def value(self, name: str, default: float) -> float:
        return next(iter(self.numbers(name, default)), default)


def recognises(lines: list[Line]) -> bool:
    return bool(search(lines, _SITES))


def split(lines: list[Line]) -> list[list[Line]]:
    """A block without sites describes the paper, or the experiment."""
    blocks = grouped(lines, lambda line: _BLOCK.match(line.text))
    return list(filter(recognises, blocks)) or [lines]


def parse(lines: list[Line]) -> Structure:
    check_rows(lines)
    block, doubts = _Block(lines), list[str]()
    formula, cell = _formula(block), _cell(block)
    sites = _sites(block, cell, formula, doubts)
    check_count(lines[0], math.ceil(len(sites) / SHARING))
    if cell is not None:
        choices = [_expanded(sites, operations, cell, lines[0]) for operations in _settings(block)]
        sites = min(
            choices, key=lambda own: (bool(_against_formula(own, formula, block)), _clashes(own, cell))
        )
        if len(choices) > 1 and sum(not _against_formula(own, formula, block) for own in choices) != 1:
            origin = 1 + [own is sites for own in choices].index(True)
            doubts.append(
                f"the space group has two origins, and the file names neither: choice {origin} is taken"
            )
    doubts += filter(None, [_against_formula(sites, formula, block)])
    if any(site.occupancy < 1 - FORMULA_SLACK for site in sites):
        doubts.append("some sites are only partly occupied; each is filled with its commonest element")
    if cell is not None:
        sites = _commonest(sites, cell)
    places = np.array([site.place for site in sites])
    structure = Structure([site.element for site in sites], places, converted=True, doubts=doubts)
    if cell is not None:
        structure.positions = places @ cell
        structure.set_vectors(cell.tolist())
    return structure


def _quoted(text: str) -> str:
    match = _UNQUOTED.fullmatch(text) or _OPERATION.fullmatch(text)
    return f"{match[1]}'{match[2]}'" if match else text


def _cell(block: _Block) -> Array | None:
    lengths = [value for axis in "abc" for value in block.numbers(f"_cell_length_{axis}")[:1]]
    angles = [block.value(f"_cell_angle_{name}", 90) for name in ("alpha", "beta", "gamma")]
    if len(lengths) < 3 or (max(lengths) <= 1 and block.column("_atom_site_cartn_x")):  # no crystal
        return None
    if not (np.isfinite(cell := cell_of(lengths, angles)).all() and 0 < np.linalg.det(cell) < np.inf):
        raise InputError("the cell's lengths and angles leave it no volume")
    return cell


def _formula(block: _Block) -> dict[str, float]:
    counts: dict[str, float] = {}
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*\.?\d*)", block.text("_chemical_formula_sum")):
        element = "H" if element in ISOTOPES else element
        counts[element] = counts.get(element, 0) + (1.0 if (value := number(count)) is None else value)
    return counts if counts.keys() <= set(SYMBOLS) else {}


def _sites(block: _Block, cell: Array | None, formula: dict[str, float], doubts: list[str]) -> list[_Site]:
    kind = "fract" if cell is not None and block.column("_atom_site_fract_x") else "cartn"
    axes = [block.numbers(f"_atom_site_{kind}_{axis}") for axis in "xyz"]
    labels = block.column("_atom_site_type_symbol", "_atom_site_label")
    if not labels or {len(own) for own in axes} != {len(labels)}:
        raise InputError("a CIF needs a label and three coordinates for each site, and a cell for fractions")
    places = np.transpose(axes)
    if cell is not None and kind == "cartn":
        places = places @ np.linalg.inv(cell)
    occupancies = block.numbers("_atom_site_occupancy", 1)[: len(labels)] or [1.0] * len(labels)
    are_symbols = bool(block.column("_atom_site_type_symbol"))
    elements = {label: _element(label, are_symbols, formula, doubts) for label in dict.fromkeys(labels)}
    flags = block.column("_atom_site_calc_flag") or [""] * len(labels)
    rows = zip(labels, places, occupancies, flags, strict=False)
    return [
        _Site(elements[label], place, share)
        for label, place, share, flag in rows
        if share > 0 and flag != "dum"
    ]


def _element(label: str, is_symbol: bool, formula: dict[str, float], doubts: list[str]) -> str:
    """A label may go on with letters, as CA1 and Ow do. The formula decides between two readings."""
    letters = "".join(re.findall(r"[a-z]+", label, re.I)[:1])
    if letters.lower().startswith("wat"):  # the oxygen of water, in mineralogists' files
        return "O"
    readings = [
        own
        for own in dict.fromkeys((letters[:2].capitalize(), letters[:1].upper()))
        if own in (*SYMBOLS, *ISOTOPES)
    ]
    readings = [own for own in readings if own in formula] or readings
    if (
        len(readings) > 1
        and letters[:2].isupper()
        and not is_symbol
        and readings[1] in "HCNO"
        and readings[0] != "Cl"
    ):
        doubts.append(f"the label {label[:20]} is read as {readings[0]}, but may mean {readings[1]}")
    return readings[0] if readings else label


def _settings(block: _Block) -> list[list[Any]]:
    """The symmetry operations: those that are listed, or else those of each setting that the name allows."""
    import gemmi

    hall = block.text("_space_group_name_hall", "_symmetry_space_group_name_hall")
    try:
        if listed := block.column(*_OPERATIONS):
            if len(listed) > MOST_OPERATIONS:
                raise InputError(
                    f"the file lists more than the limit of {MOST_OPERATIONS} symmetry operations"
                )
            return [[gemmi.Op(), *(gemmi.Op(text.lower()) for text in listed)]]
        if hall:
            return [list(gemmi.symops_from_hall(hall))]
    except RuntimeError as error:
        raise InputError(f"a symmetry operation is not understood: {str(error)[:100]}") from None
    name = block.text("_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m")
    name = name or block.text("_space_group_it_number", "_symmetry_int_tables_number") or "P 1"
    # Besides gemmi's :1 and :2, the ICSD writes S and Z for the origins.
    name = re.sub(r"\s+([SZ])$", lambda own: " :1" if own[1] == "S" else " :2", name.replace("_", ""))
    code = block.text("_space_group_it_coordinate_system_code", "_symmetry_space_group_setting")
    alpha, gamma = (block.value(f"_cell_angle_{own}", 90) for own in ("alpha", "gamma"))
    if (group := gemmi.find_spacegroup_by_name(name[:40], alpha, gamma)) is None:
        raise InputError(
            f"the space group {name[:40]!r} is unknown, and the file lists no symmetry operations"
        )
    if group.ext not in ("1", "2") or ":" in name:
        return [list(group.operations())]
    origins = code[:1] if code[:1] in ("1", "2") else "12"
    return [list(gemmi.SpaceGroup(f"{group.hm}:{origin}").operations()) for origin in origins]


def _expanded(sites: list[_Site], operations: list[Any], cell: Array, head: Line) -> list[_Site]:
    rotations = np.array([own.rot for own in operations]) / operations[0].DEN
    shifts, found = np.array([own.tran for own in operations]) / operations[0].DEN, []
    for site in sites:
        offsets = _nearest(rotations @ site.place + shifts - site.place)
        own = np.unique(offsets[np.linalg.norm(offsets @ cell, axis=1) < SAME_SITE].round(9), axis=0)
        images = rotations @ (site.place + own.mean(axis=0)) + shifts
        while len(images):
            found.append(_Site(site.element, images[0] - np.floor(images[0] + 1e-9), site.occupancy))
            images = images[np.linalg.norm(_nearest(images - images[0]) @ cell, axis=1) >= SAME_SITE]
        if len(found) > SHARING * MAX_ATOMS:
            check_count(head, len(found))
    return found


def _apart(sites: list[_Site], cell: Array) -> Array:
    places = np.array([site.place for site in sites])
    return np.asarray(np.linalg.norm(_nearest(places[:, None] - places) @ cell, axis=2))


def _clashes(sites: list[_Site], cell: Array) -> bool:
    """Whether two atoms that are not hydrogen are closer than any bond."""
    apart = _apart([site for site in sites if site.element != "H"] or sites[:1], cell)
    return bool(((apart >= SAME_SITE) & (apart < 1)).any())


def _commonest(sites: list[_Site], cell: Array) -> list[_Site]:
    """One for each place."""
    same, shares = _apart(sites, cell) < SAME_SITE, np.array([site.occupancy for site in sites])
    return [site for n, site in enumerate(sites) if np.argmax(same[n] * shares) == n]


def _against_formula(sites: list[_Site], formula: dict[str, float], block: _Block) -> str | None:
    """How the cell's content differs from the file's own formula, if it does."""
    found: dict[str, float] = defaultdict(float)
    for site in sites:
        found["H" if site.element in ISOTOPES else site.element] += site.occupancy
    heavy = [own for own in formula if own != "H"] or list(formula)
    if not (total := sum(formula[own] for own in heavy)):
        return None
    units = block.value("_cell_formula_units_z", 0) or sum(found[own] for own in heavy) / total
    wanted = {own: units * count for own, count in formula.items()}
    if all(math.isclose(found[own], wanted.get(own, 0), rel_tol=FORMULA_SLACK) for own in {*found, *wanted}):
        return None
    doubt = f"the sites give a cell of {_spelt(found)}, but the file's formula gives {_spelt(wanted)}"
    if found["H"] < wanted.get("H", 0) * (1 - FORMULA_SLACK):
        doubt += "; hydrogen atoms seem to be left out"
    return doubt


def _spelt(counts: dict[str, float]) -> str:
    return " ".join(f"{element}{count:.4g}" for element, count in sorted(counts.items()) if count)


def _nearest(differences: Array) -> Array:
    return np.asarray(differences - np.round(differences))
