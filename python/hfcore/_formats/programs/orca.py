"""ORCA's input: atoms between `* xyz charge multiplicity` and `*`, in a file that it names, or in %coords."""

import re
from pathlib import Path

from ..._support.errors import InputError
from .. import xyz
from ..structure import Structure
from ..text import Line, number, parts, read_lines, search
from .rows import Row, definitions, fields, structure_of, without_remarks

SUFFIXES = ()

_OPENING = r"\*\s*(xyzfile|xyz|int(?:ernal)?|gzmt)\s+([+-]?\d+)\s+(\d+)\s*(.*)"
_HELD = r"\s*(B(?:\s+\d{1,9}){2}|A(?:\s+\d{1,9}){3}|D(?:\s+\d{1,9}){4})(?:\s+([+-]?\d+\.?\d*))?\s+C"
_BLOCK = r"%\s*coords\b.*"


def recognises(lines: list[Line]) -> bool:
    return bool(search(without_remarks(lines, "#"), f"{_OPENING}|{_BLOCK}"))


def split(lines: list[Line]) -> list[list[Line]]:
    """A later job that names no geometry takes the last one's."""
    jobs = [(job, search(without_remarks(job, "#"), _OPENING)) for job in parts(lines, r"\s*\$new_job\s*")]
    return [job for job, found in jobs if recognises(job) and not (found and _is_inherited(found[1]))] or [
        lines
    ]


def parse(lines: list[Line]) -> Structure:
    folder, lines = lines[0].folder, [line for line in without_remarks(lines, "#") if line.text]
    if found := search(lines, _OPENING):
        head, match = found
        kind, charge, multiplicity, name = match.groups()
        body = _until(lines, head, r"\*") if kind.lower() != "xyzfile" else []
    else:
        head, kind, charge, multiplicity, body = _block(lines)
    if kind.lower() == "xyzfile":
        structure = _named_file(head, folder / name.rstrip("* ").strip('"'))
    else:
        rows = [_row(line, kind.lower().startswith("int")) for line in body]
        variables = definitions(Line(line.number, re.sub(r"(?i)%\s*paras", "", line.text)) for line in lines)
        structure = structure_of(rows, variables)
        if unit := search(lines, r"!.*\bbohrs\b.*|.*\bunits\s+bohrs?\b.*"):
            structure.convert("bohr", f"line {unit[0].number}")
    structure.set_state(int(charge), int(multiplicity), f"line {head.number}")
    for line in lines:
        _read_remark(structure, line)
    return structure


def _is_inherited(opening: re.Match[str]) -> bool:
    return opening[1].lower() == "xyzfile" and not opening[4].strip("* ")


def _until(lines: list[Line], head: Line, end: str) -> list[Line]:
    following = lines[lines.index(head) + 1 :]
    if not (last := search(following, end)) or last[0] == following[0]:
        raise head.error("no atoms follow, or their list has no end")
    return following[: following.index(last[0])]


def _block(lines: list[Line]) -> tuple[Line, str, str, str, list[Line]]:
    def setting(pattern: str) -> tuple[Line, re.Match[str]]:
        if not (found := search(lines, pattern)):
            raise InputError("%coords needs CTyp, Charge, Mult and coords")
        return found

    (head, charge), (_, multiplicity) = setting(r".*\bcharge\s+([+-]?\d+).*"), setting(r".*\bmult\s+(\d+).*")
    kind = setting(r".*\bctyp\s+(\w+).*")[1][1]
    return head, kind, charge[1], multiplicity[1], _until(lines, setting("coords")[0], "end")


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
    mass = re.search(r"\bM\s*=?\s*([\d.]+)", line.text[2:])
    text = re.sub(r"(?i)\s+(m\s*=?\s*\d|new\w*gto|newecp).*|\(\d+\)|[{}]", "", line.text)
    label, *values = fields(re.sub(r"\s+:", ":", text)) or [""]
    fixed = [value.endswith("$") for value in values] if len(values) == 3 else False
    values = [value.rstrip("$") for value in values]
    if internal:  # three partners and then their three values, with zeros for those that are missing
        pairs = zip(values[:3], values[3:], strict=False)
        values = [field for pair in pairs if pair[0] != "0" for field in pair]
    return Row(line, label, values, fixed, number(mass[1]) if mass else None)


def _read_remark(structure: Structure, line: Line) -> None:
    for text in re.findall(r"\{([^}]*\sC)\s*\}", line.text, re.I):
        if atoms := re.fullmatch(r"\s*([CXYZ])\s+(\d+)(?::(\d+))?\s+C", text, re.I):
            numbers = range(int(atoms[2]) + 1, int(atoms[3] or atoms[2]) + 2)
            structure.fix(line, numbers, atoms[1].lower().replace("c", "xyz"))
        elif held := re.fullmatch(_HELD, text, re.I):
            structure.hold([int(n) + 1 for n in held[1].split()[1:]], number(held[2] or ""))
        else:
            structure.ignore_constraint(line)
    if (
        re.search(r"(?i)\b(invertconstraints|optimizehydrogens|freezehydrogens|scan)\b", line.text)
        and line.text[0] != "!"
    ):
        structure.ignore_constraint(line)
    if re.search(r"(?i)\b(brokensym|flipspin|pointcharges)\b", line.text):
        structure.ignore(line)
