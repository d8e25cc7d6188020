"""The XYZ format: an atom count, a comment, and a line per atom."""

from .._errors import InputError


def parse_xyz(text: str) -> tuple[list[str], list[list[float]], list[int]]:
    """Each atom's symbol, position and line number."""
    lines = text.split("\n")
    if not lines[0].strip().isdecimal():
        raise InputError(f"line 1: expected the number of atoms, found {lines[0].strip()[:40]!r}")
    rows = {number: line.split() for number, line in enumerate(lines[2:], 3) if line.strip()}
    if len(rows) != int(lines[0]):
        raise InputError(f"line 1: the atom count is {int(lines[0])}, but {len(rows)} lines follow")
    positions = []
    for number, fields in rows.items():
        try:
            x, y, z = map(float, fields[1:4])
        except ValueError:
            raise InputError(f"line {number}: expected an element and three coordinates") from None
        positions.append([x, y, z])
    return [fields[0] for fields in rows.values()], positions, list(rows)
