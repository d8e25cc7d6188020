"""Variables, and the arithmetic that defines them. It is parsed, and never run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from ..text import Line, number

# By the name in lower case: its value, or the statement that gives it one in a way that is not understood.
Variables = Mapping[str, float | Line]

LONGEST = 200  # characters of an expression
_DEFINITION = re.compile(r"([a-z_]\w*)\s*[=,\s]\s*(\S.*)", re.I)
_SCAN = re.compile(r"([^\s,]+)(?:[\s,]+(?:[a-z]|[+-]?[\d.]+)){0,4}[\s,;]*", re.I)  # steps or a code follow
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "radians", "degrees")},
    **{arc + name: getattr(math, f"a{name}") for arc in ("a", "arc") for name in ("sin", "cos", "tan")},
}


def definitions(lines: Iterable[Line], scans: bool = False) -> dict[str, float | Line]:
    """Of the form `name = 1.5` or `name 1.5`. The first of a name counts. With `scans`, more may follow."""
    found: dict[str, float | Line] = {}
    for line in lines:
        if (match := _DEFINITION.fullmatch(line.text.strip())) and match[1].lower() not in found:
            first = _SCAN.fullmatch(match[2][:LONGEST]) if scans else None
            value = value_of(first[1] if first else match[2], found)
            found[match[1].lower()] = line if value is None else value
    return found


def value_of(text: str, variables: Variables) -> float | None:
    """Of a number, a variable or an expression of them; None for anything else."""
    text = text.strip().lower()
    if (value := number(text)) is not None:
        return value
    if isinstance(known := variables.get(text.lstrip("+-")), float):  # its name need not suit Python
        return -known if text.startswith("-") else known
    with suppress(SyntaxError, ValueError, TypeError, KeyError, ArithmeticError):
        if len(text) <= LONGEST and re.fullmatch(r"[\w\s.+*/()-]+", text, re.ASCII):
            plain = re.sub(r"\b[a-z_]\w*\.(?=[a-z_])", "", text)  # without math. or a molecule's name
            return _evaluated(ast.parse(plain, mode="eval").body, {"pi": math.pi, **variables})
    return None


def _evaluated(node: ast.expr, variables: Variables) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id=name) if isinstance(known := variables[name], float):
            return known
        case ast.UnaryOp(op=kind, operand=operand):
            return _OPERATORS[type(kind)](_evaluated(operand, variables))
        case ast.BinOp(op=kind, left=left, right=right):
            return _OPERATORS[type(kind)](_evaluated(left, variables), _evaluated(right, variables))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
            return _FUNCTIONS[name](_evaluated(argument, variables))
    raise ValueError
