"""Where the molecules lie in Psi4's input, and which of its statements concern each."""

import re
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass
from itertools import pairwise

from ..structure import check_count
from ..text import Line
from .jobs.psi4 import CALLS

_BLOCK = re.compile(r"\s*molecule(?:\s+(?P<name>\w+))?\s*(?:=\s*)?(?P<mark>\{)(?P<rest>.*)", re.I)
_QUOTES = r"""[rf]?(?P<mark>"{3}|'{3}|"|')(?P<rest>.*)"""
_GEOMETRY = r"\s*(?:(?P<name>\w+)\s*=\s*)?(?:[\w.]*\.)?geometry\(\s*"
_OF_TEXT = re.compile(_GEOMETRY + _QUOTES, re.I)
_OF_VARIABLE = re.compile(_GEOMETRY + r"(?P<variable>\w+)\s*\)")
_TEXT = re.compile(r"\s*(?P<variable>\w+)\s*=\s*" + _QUOTES)
_CALL = "psi4.geometry("
_ACTIVE = r"(?:psi4\.)?(?:core\.)?get_active_molecule\(\)"
_FROM_ELSEWHERE = "this takes atoms or numbers from elsewhere, so write them out"
_UNNAMED = "molecule"  # stands for the name of one that has none


@dataclass(frozen=True)
class Place:
    lines: list[Line]  # of the whole file, without remarks but with their indentation
    start: int  # of a molecule
    stop: int  # that of the next
    names: set[str]  # of all molecules


def places(lines: list[Line]) -> list[Place]:
    """One for each molecule that is written out. Failing those, any call that makes one, to be refused."""
    lines = _statements(lines)
    names = {n: opening["name"] for n, line in enumerate(lines) if (opening := _opening(line))}
    starts = list(names) or [n for n, line in enumerate(lines) if _CALL in line.text][:1]
    known = set(names.values())
    return [Place(lines, a, b, known) for a, b in pairwise([*starts, len(lines)])]


def parts_of(place: Place) -> tuple[str, list[Line], list[Line]]:
    """A molecule's name, its own lines, and the later statements on it."""
    head = place.lines[place.start]
    if not (opening := _opening(head)):
        raise head.error(_FROM_ELSEWHERE)
    name, mark = opening["name"] or _UNNAMED, opening["mark"].replace("{", "}")
    following = [head.with_text(opening["rest"]), *place.lines[place.start + 1 : place.stop]]
    end = next((n for n, line in enumerate(following) if mark in line.text), len(following))
    body = _body(following, end, mark)
    if end == len(following):
        check_count(head, max(1, sum(bool(line.text) for line in body)))  # a large file's head is cut short
        raise head.error("the molecule has no end")
    after = _concerning(name, place.names - {name}, following[end + 1 :], place.lines[place.stop :])
    return name, body, after


def _body(lines: list[Line], end: int, mark: str) -> list[Line]:
    """A molecule's lines, up to the closing `mark` on the line `end`. A script must not add to them."""
    body = [
        line.with_text(text.strip())
        for line in lines[: end + 1]
        for text in line.text.partition(mark)[0].split("\\n")
    ]
    for line in body:
        if re.match(r"(?i)pubchem|efp\b", line.text) or re.search(r"[{}%]", line.text):
            raise line.error(_FROM_ELSEWHERE)
    beyond = "".join(line.text for line in lines[end : end + 3]).partition(mark)[2]
    if mark != "}" and not re.match(r"(\.l?strip\(\))?\s*([,)]|$)", beyond):
        raise lines[end].error(_FROM_ELSEWHERE)
    return body


def _opening(line: Line) -> re.Match[str] | None:
    return _BLOCK.fullmatch(line.text) or _OF_TEXT.fullmatch(line.text)


def _statements(lines: list[Line]) -> list[Line]:
    """Without remarks, and with each molecule's and each call's first argument on the line that opens it."""
    found: list[Line] = []
    for line in lines:
        text, last = line.text.partition("#")[0].rstrip(), found[-1].text[-80:] if found else ""
        is_brace = text.lstrip().startswith("{") and re.fullmatch(r"\s*molecule(\s+\w+)?", last)
        if is_brace or re.search(rf"\b(geometry|{CALLS})\($", last):
            found[-1] = found[-1].with_text(found[-1].text + text.lstrip())
        else:
            found.append(line.with_text(text))
    return _with_texts_in_place(found)


def _with_texts_in_place(lines: list[Line]) -> list[Line]:
    """A text whose only use is in `geometry(variable)` takes the place of that variable."""
    passed = {call["variable"] for line in lines if (call := _OF_VARIABLE.fullmatch(line.text))}
    if not passed:
        return lines
    uses = Counter(word for line in lines for word in re.findall(r"(?<![\w.'\"])\w+", line.text))
    found, texts, remaining = list[Line](), dict[str, list[Line]](), iter(lines)
    for line in remaining:
        text, call = _TEXT.fullmatch(line.text), _OF_VARIABLE.fullmatch(line.text)
        if text and text["variable"] in passed and uses[text["variable"]] == 2:
            own = texts[text["variable"]] = [line.with_text(text["mark"] + text["rest"])]
            closed = text["mark"] in text["rest"]
            while not closed and (more := next(remaining, None)):
                own.append(more)
                closed = text["mark"] in more.text
        elif call and call["variable"] in texts:
            first, *others = texts[call["variable"]]
            opened = first.with_text(line.text[: call.start("variable")] + first.text)
            found += [opened, *others, line.with_text(")")]
        else:
            found.append(line)
    return found


def _concerning(name: str, others: Set[str], own: list[Line], later: list[Line]) -> list[Line]:
    """The statements on one molecule, which all call it by its name.

    It is active in its `own` statements, and not in the `later` ones, unless `activate` says otherwise.
    `others` are the names of the file's other molecules.
    """
    found, aliases, active = list[Line](), [_ACTIVE], True
    for n, line in enumerate(own + later):
        if n == len(own):
            active = False
        if activated := re.search(r"\b(?:activate|set_active_molecule)\(\s*(\w+)", line.text):
            active = activated[1] == name or (active and activated[1] not in others)
        if active and (alias := re.fullmatch(rf"\s*(\w+)\s*=\s*{_ACTIVE}", line.text)):
            aliases = [_ACTIVE, alias[1]]
        text = re.sub(rf"(?<![\w.])(?:{'|'.join(aliases)})(?!\w)", name, line.text) if active else line.text
        chosen = re.search(r"\bmolecule\s*=\s*(\w+)", text)
        if chosen and chosen[1] in others:
            continue
        if active or (chosen and chosen[1] == name) or re.search(rf"\b{name}\.", text):
            found.append(line.with_text(text))
    return found
