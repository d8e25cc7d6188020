"""ORCA's input: atoms between `* xyz charge multiplicity` and `*`, in a file that it names, or in %coords."""

import re
from dataclasses import dataclass, field

from ..._model.request import SCAN, Request
from ..._support.errors import InputError
from .. import xyz
from ..structure import Structure
from ..text import Line, grouped, number, parts, search
from .jobs.orca import request_of
from .rows import POINT_CHARGES, Row, fields, structure_of, without_remarks
from .variables import definitions

SUFFIXES = ()

_OPENING = r"\*\s*(xyzfile|xyz|int(?:ernal)?|gzmt(?:file)?|pdbfile)\s+([+-]?\d+)[\s,]+(\d+)\s*(.*)"
_HELD = r"\s*(B(?:\s+\d{1,9}){2}|A(?:\s+\d{1,9}){3}|D(?:\s+\d{1,9}){4})(?:\s+([+-]?\d+\.?\d*))?\s+C"
_OWN_BASIS = re.compile(r"\b(?:(?:new|add)\w*gto|newecp)\b", re.I)  # of an atom, up to an `end`
_COORDS = r"%\s*coords\b.*"


@dataclass
class _Job:
    """A block runs to whatever begins the next part, since its own nested blocks have ends too."""

    start: Line
    keywords: list[Line] = field(default_factory=list)
    blocks: dict[str, list[Line]] = field(default_factory=dict)  # without their names
    openings: list[tuple[Line, re.Match[str]]] = field(default_factory=list)  # of geometries
    atoms: list[Line] = field(default_factory=list)  # and what follows them

    @classmethod
    def of(cls, lines: list[Line]) -> "_Job":
        job, current = cls(lines[0]), list[Line]()
        for line in without_remarks(lines, "#"):
            if line.text.startswith("!"):
                job.keywords.append(line)
            elif opening := search([line], _OPENING):
                job.openings.append(opening)
                current = job.atoms
            else:
                first, *named = re.split(r"(?<!\S)%\s?(\w+)", line.text)
                current += [Line(line.number, first.strip())] * bool(first.strip())
                for name, text in zip(named[::2], named[1::2], strict=True):
                    current = job.blocks.setdefault(name.lower(), [])
                    current.append(Line(line.number, text.strip()))
        return job

    def has_atoms(self, written: set[str]) -> bool:
        """If not, it takes an earlier job's, by naming no file or one that is yet to be `written`."""
        for line, opening in self.openings:
            name = _file_name(opening)
            is_pending = name in written and not (line.folder / name).is_file()
            if opening[1].lower() != "xyzfile" or (name and not is_pending):
                return True
        return "coords" in self.blocks

    @property
    def words(self) -> list[str]:
        return [word for line in self.keywords for word in line.text.lower().replace("!", " ").split()]

    @property
    def request(self) -> Request:
        return request_of(
            self.words,
            {name: " ".join(line.text for line in own).lower() for name, own in self.blocks.items()},
        )


def recognises(lines: list[Line]) -> bool:
    return bool(search(without_remarks(lines, "#"), f"{_OPENING}|{_COORDS}"))


def split(lines: list[Line]) -> list[list[_Job]]:
    jobs = list(map(_Job.of, parts(lines, r"\s*\$new_job\s*")))
    written = {line.text.strip('"') + ".xyz" for job in jobs for line in job.blocks.get("base", ())}
    return grouped(jobs, lambda job: job.has_atoms(written))


def parse(jobs: list[_Job]) -> Structure:
    structure = _structure(jobs[0])
    structure.request = jobs[0].request
    if search(_parameters(jobs[0]), r"\w+\s*(=\s*[^\s,]+\s*,|=?\s*\[).*"):
        structure.request.others.append(SCAN)
    for name in ("geom", "scf", "pointcharges"):
        for line in jobs[0].blocks.get(name, ()):
            _read_setting(structure, line, name)
    for job in jobs[1:]:
        for line, opening in job.openings:
            structure.ignore_later_state(line, int(opening[2]), int(opening[3]))
        structure.request.followed_by(job.request, (job.keywords or [job.start])[0].number)
    return structure


def _structure(job: _Job) -> Structure:
    in_bohr = search(job.keywords, r".*\bbohrs\b.*")
    if job.openings:
        if len(job.openings) > 1:
            raise job.openings[1][0].error("a job has one geometry: put $new_job before this one")
        head, opening = job.openings[0]
        (kind, charge, multiplicity), name = opening.groups()[:3], _file_name(opening)
        body = [] if kind.lower().endswith("file") else _atom_lines(job.atoms, head, r"\*.*|end")
    elif coords := job.blocks.get("coords"):
        head, charge = _coords_value(coords, "charge", r"[+-]?\d+")
        multiplicity = _coords_value(coords, "mult", r"\d+")[1]
        kind, name, first = _coords_value(coords, "ctyp", r"\w+")[1], "", search(coords, r"(.*\s)?coords")
        body = _atom_lines(coords[coords.index(first[0]) + 1 :] if first else [], head, "end")
        in_bohr = in_bohr or search(coords, r".*\bunits[\s=]+bohrs?\b.*")
    else:
        raise InputError("the first job has no geometry")
    if kind.lower() == "xyzfile":
        structure = xyz.included(head, name)
    elif not body:
        raise head.error("the geometry is in another file: give that one")
    else:
        rows = [_row(line, internal=kind.lower().startswith("int")) for line in body]
        structure = structure_of(rows, definitions(_parameters(job), scans=True))
        if in_bohr:
            structure.convert("bohr", f"line {in_bohr[0].number}")
    structure.set_state(int(charge), int(multiplicity), f"line {head.number}")
    return structure


def _file_name(opening: re.Match[str]) -> str:
    return opening[4].rstrip("* ").strip('"')


def _parameters(job: _Job) -> list[Line]:
    """The statements that define variables."""
    lines = job.blocks.get("paras", []) + [own for own in job.blocks.get("coords", ()) if "=" in own.text]
    return [
        line.with_text(re.sub(r"(?i)^pardef\b|\bend$", "", text.strip()).strip())
        for line in lines
        for text in line.text.split(";")
    ]


def _atom_lines(lines: list[Line], head: Line, end: str) -> list[Line]:
    """Those up to the `end`, without any atom's own basis. The last may end with the star."""
    found, in_basis = list[Line](), False
    for line in lines:
        if in_basis and line.text != "*":
            in_basis = not line.text.lower().endswith("end")
            continue
        if found and re.fullmatch(end, line.text, re.I):
            return found
        text = line.text.removesuffix("*").rstrip()
        atom, *bases = _OWN_BASIS.split(text)
        for basis in bases:
            _, *beyond = re.split(r"(?i)\bend\b", basis, maxsplit=1)
            atom, in_basis = atom + "".join(beyond), not beyond
        if atom.strip():
            found.append(line.with_text(atom))
        if found and text != line.text:
            return found
    raise head.error("no atoms follow, or their list has no end")


def _coords_value(lines: list[Line], name: str, pattern: str) -> tuple[Line, str]:
    if not (found := search(lines, rf".*\b{name}[\s=]+({pattern})(?![\w.]).*")):
        raise lines[0].error(f"%coords needs CTyp, coords, and a whole Charge and Mult: {name} is lacking")
    return found[0], found[1][1]


def _row(line: Line, internal: bool) -> Row:
    text = re.sub(r"\{([^{}]*)\}", lambda inner: "".join(inner[1].split()), " ".join(line.text.split()))
    if re.match(r"(?i)q |[a-z]+ ?>", text):
        raise line.error(POINT_CHARGES)
    if re.search(r"(?i) z ?= ?\d", text):
        raise line.error("a changed nuclear charge is not supported")
    mass = re.search(r"(?i) m ?=? ?(\d[\d.]*)", text)
    text = re.sub(r"(?i) m ?=? ?\d.*|(?<=[a-z])\(\d+\)(?=[ :])", "", text)
    label, *values = fields(text.replace(" :", ":")) or [""]
    fixed = [value.endswith("$") for value in values] if len(values) == 3 else False
    values = [value.rstrip("$") for value in values]
    if internal:  # three partners and then their three values, with zeros for those that are missing
        pairs = zip(values[:3], values[3:], strict=False)
        values = [field for pair in pairs if pair[0] != "0" for field in pair]
    return Row(line, label, values, fixed, number(mass[1]) if mass else None)


def _read_setting(structure: Structure, line: Line, block: str) -> None:
    if block != "geom":
        if block == "pointcharges" or re.search(r"(?i)\b(brokensym|flipspin)\b", line.text):
            structure.ignore(Line(line.number, f"%{block} {line.text}"))
        return
    for text in re.findall(r"\{([^{}]*\sC) ?\}", " ".join(line.text.split()), re.I):
        if atoms := re.fullmatch(r"\s*([CXYZ])\s+(\d+)(?::(\d+))?\s+C", text, re.I):
            numbers = range(int(atoms[2]) + 1, int(atoms[3] or atoms[2]) + 2)
            structure.fix(line, numbers, atoms[1].lower().replace("c", "xyz"))
        elif held := re.fullmatch(_HELD, text, re.I):
            structure.hold([int(n) + 1 for n in held[1].split()[1:]], number(held[2] or ""))
        else:
            structure.ignore_constraint(line)
    if re.search(r"(?i)\b(invertconstraints|optimizehydrogens|freezehydrogens|scan)\b", line.text):
        structure.ignore_constraint(line)
