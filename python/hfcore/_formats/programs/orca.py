"""ORCA's input: atoms between `* xyz charge multiplicity` and `*`, in a file that it names, or in %coords."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ..._model.request import Request
from ..._support.errors import InputError
from .. import xyz
from ..structure import Structure
from ..text import Line, number, parts, read_lines, search
from .jobs.orca import request_of
from .rows import POINT_CHARGES, Row, fields, structure_of, without_remarks
from .variables import definitions

SUFFIXES = ()

_OPENING = r"\*\s*(xyzfile|xyz|int(?:ernal)?|gzmt(?:file)?|pdbfile)\s+([+-]?\d+)[\s,]+(\d+)\s*(.*)"
_HELD = r"\s*(B(?:\s+\d{1,9}){2}|A(?:\s+\d{1,9}){3}|D(?:\s+\d{1,9}){4})(?:\s+([+-]?\d+\.?\d*))?\s+C"
_COORDS = r"%\s*coords\b.*"


@dataclass
class _Job:
    """A block runs to whatever begins the next part, since its own nested blocks have ends too."""

    folder: Path
    keywords: list[Line] = field(default_factory=list)
    blocks: dict[str, list[Line]] = field(default_factory=dict)  # without their names
    openings: list[tuple[Line, re.Match[str]]] = field(default_factory=list)  # of geometries
    atoms: list[Line] = field(default_factory=list)  # and what follows them

    @classmethod
    def of(cls, lines: list[Line]) -> "_Job":
        job, current = cls(lines[0].folder), list[Line]()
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

    @property
    def has_atoms(self) -> bool:
        """If not, it takes the last job's."""
        named = (match[1].lower() != "xyzfile" or match[4].strip("* ") for _, match in self.openings)
        return any(named) or "coords" in self.blocks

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
    molecules: list[list[_Job]] = []
    for job in map(_Job.of, parts(lines, r"\s*\$new_job\s*")):
        if molecules and not job.has_atoms:
            molecules[-1].append(job)
        else:
            molecules.append([job])
    return molecules


def parse(jobs: list[_Job]) -> Structure:
    structure = _structure(jobs[0])
    structure.request = jobs[0].request
    for name in ("geom", "scf", "pointcharges"):
        for line in jobs[0].blocks.get(name, ()):
            _read_remark(structure, line, name)
    for job in jobs[1:]:
        for line, opening in job.openings:
            structure.ignore_later_state(line, int(opening[2]), int(opening[3]))
        structure.request.followed_by(job.request, job.keywords[0].number if job.keywords else 0)
    return structure


def _structure(job: _Job) -> Structure:
    in_bohr = search(job.keywords, r".*\bbohrs\b.*")
    if job.openings:
        if len(job.openings) > 1:
            raise job.openings[1][0].error("a job has one geometry: put $new_job before this one")
        head, opening = job.openings[0]
        kind, charge, multiplicity, name = opening.groups()
        body = [] if kind.lower().endswith("file") else _until(job.atoms, head, r"\*.*|end")
    elif coords := job.blocks.get("coords"):
        (head, charge), (_, multiplicity) = (
            _setting(coords, "charge", r"[+-]?\d+"),
            _setting(coords, "mult", r"\d+"),
        )
        kind, name, first = _setting(coords, "ctyp", r"\w+")[1], "", search(coords, r"(.*\s)?coords")
        body = _until(coords[coords.index(first[0]) + 1 :] if first else [], head, "end")
        in_bohr = in_bohr or search(coords, r".*\bunits[\s=]+bohrs?\b.*")
    else:
        raise InputError("the first job has no geometry")
    if kind.lower() == "xyzfile":
        structure = _named_file(head, job.folder / name.rstrip("* ").strip('"'))
    elif not body:
        raise head.error("the geometry is in another file: give that one")
    else:
        structure = _listed(job, body, kind.lower().startswith("int"))
        if in_bohr:
            structure.convert("bohr", f"line {in_bohr[0].number}")
    structure.set_state(int(charge), int(multiplicity), f"line {head.number}")
    return structure


def _listed(job: _Job, body: list[Line], internal: bool) -> Structure:
    statements = [
        Line(line.number, re.sub(r"(?i)^pardef\b|\bend$", "", text.strip()).strip())
        for line in job.blocks.get("paras", [])
        + [own for own in job.blocks.get("coords", ()) if "=" in own.text]
        for text in line.text.split(";")
    ]
    structure = structure_of([_row(line, internal) for line in body], definitions(statements, scans=True))
    for line in statements:
        if re.fullmatch(r"\w+\s*=\s*[^\s,]+\s*,.*", line.text):
            structure.request.others.append(f"a scan (line {line.number}; see hfcore scan)")
    return structure


def _until(lines: list[Line], head: Line, end: str) -> list[Line]:
    """The last atom's line may end with the star."""
    for n, line in enumerate(lines):
        if re.fullmatch(end, line.text, re.I) and n:
            return lines[:n]
        if line.text.endswith(" *"):
            return [*lines[:n], Line(line.number, line.text[:-2])]
    raise head.error("no atoms follow, or their list has no end")


def _setting(lines: list[Line], name: str, pattern: str) -> tuple[Line, str]:
    if not (found := search(lines, rf".*\b{name}[\s=]+({pattern})(?![\w.]).*")):
        raise lines[0].error(f"%coords needs CTyp, coords, and a whole Charge and Mult: {name} is lacking")
    return found[0], found[1][1]


def _named_file(head: Line, path: Path) -> Structure:
    try:
        (frame,) = xyz.split(read_lines(path) or [])
        structure = xyz.parse(frame)
    except OSError as error:
        raise head.error(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise head.error(f"{path} must be an XYZ file of one molecule ({error})") from None
    structure.lines = ()
    return structure


def _row(line: Line, internal: bool) -> Row:
    text = re.sub(r"\{([^{}]*)\}", lambda inner: "".join(inner[1].split()), " ".join(line.text.split()))
    if re.match(r"(?i)q |[a-z]+ ?>", text):
        raise line.error(POINT_CHARGES)
    if re.search(r"(?i) z ?= ?\d", text):
        raise line.error("a changed nuclear charge is not supported")
    mass = re.search(r"(?i) m ?=? ?(\d[\d.]*)", text)
    text = re.sub(r"(?i) (m ?=? ?\d|new\w*gto|add\w*gto|newecp).*|(?<=[a-z])\(\d+\)(?=[ :])", "", text)
    label, *values = fields(text.replace(" :", ":")) or [""]
    fixed = [value.endswith("$") for value in values] if len(values) == 3 else False
    values = [value.rstrip("$") for value in values]
    if internal:  # three partners and then their three values, with zeros for those that are missing
        pairs = zip(values[:3], values[3:], strict=False)
        values = [field for pair in pairs if pair[0] != "0" for field in pair]
    return Row(line, label, values, fixed, number(mass[1]) if mass else None)


def _read_remark(structure: Structure, line: Line, block: str) -> None:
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
