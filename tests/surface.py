"""What users' scripts can depend on, as data. It uses no private name, so any release can run it."""

import argparse
import dataclasses
import importlib
import inspect
import json
import runpy
import shlex
import sys
from contextlib import suppress
from unittest.mock import patch

from command_line import hfcore_command

MODULES = ("hfcore", "hfcore.ase", "hfcore.kernels", "hfcore.uniform")
FILES = {"h2.xyz": "2\n\nH 0 0 0\nH 0 0 0.74\n", "mixed.xyz": "1\n\nHe 0 0 0\n1\n\nXx 0 0 0\n"}
# In this order, since some read what others write.
COMMANDS = [
    "--version",
    "run h2.xyz --precision 1e-2 --json --save h2.chk",
    "run h2.xyz --precision 1e-2 --json --method pbe0 --charge 1 --forces --virtuals 1 --field 0 0 0.01",
    "run h2.xyz --precision 1e-2 --json --engine uniform --spacing 0.5 --box 6 --degree 1",
    "run h2.xyz --precision 1e-2 --json --engine uniform --spacing 0.5 --box 5 --degree 1 --periodic",
    "run h2.xyz --json --max-iterations 1",
    "run h2.xyz --method nothing",
    "run h2.xyz --no-such-flag",
    "run missing.xyz",
    "optimize h2.xyz --precision 1e-2 --json --max-force 0.1",
    "optimize h2.xyz --precision 1e-2 --json --max-force 1e-9 --max-steps 0",
    "batch h2.xyz --precision 1e-2 --workers 1 --output good.jsonl",
    "batch mixed.xyz --max-iterations 1 --workers 1 --output bad.jsonl",
    "cube h2.chk homo --spacing 1",
    "cube h2.xyz homo",
    "plot h2.chk convergence",
    "export h2.chk h2.molden",
    "run h2.xyz --precision 0.1 --json --solvent 4 --charges --excitations 1 --polarisability-at 0 --nmr",
    "scan h2.xyz 'bond 1 2' 0.7 0.8 2 --precision 1e-2 --json",
]


def names():
    """Every public name and member, with its parameters if it can be called."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(value)
            if inspect.isclass(value):
                found |= {f"{path}.{member}": data for member, data in _members(value).items()}
    return found


def flags():
    """For each command, its arguments as argparse knows them."""
    catch = patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with catch as parse, patch.object(sys, "stdout", None), suppress(SystemExit):
        runpy.run_module("hfcore", run_name="__main__")
    (commands,) = (action.choices for action in parse.call_args.args[0]._actions if action.choices)
    return {
        f"{command} {flag}": {
            "default": action.default,
            "values": action.nargs,
            "required": action.required,
            "choices": list(action.choices or ()),
        }
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


def outcome(command, folder):
    """A command's exit status, and the keys of the JSON that it gives."""
    for name, text in FILES.items():
        (folder / name).write_text(text)
    words = shlex.split(command)
    process = hfcore_command(*words, cwd=folder)
    text = (folder / words[-1]).read_text() if words[0] == "batch" else process.stdout * ("--json" in words)
    keys = {key for line in text.splitlines() for key in _keys(json.loads(line))}
    return {"status": process.returncode, "keys": sorted(keys)}


def _keys(data, prefix=""):
    if isinstance(data, list):
        for item in data:
            yield from _keys(item, prefix)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield prefix + key
            yield from _keys(value, f"{prefix}{key}.")


def _members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("hfcore")]
    members = {name for base in own for name in vars(base) if not name.startswith("_") or name == "__call__"}
    found = {name: _parameters(getattr(kind, name)) for name in sorted(members)}
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    found |= {field.name: None for field in fields if not field.name.startswith("_")}
    foreign = (base.__name__ for base in kind.__mro__ if base.__module__ == "builtins")
    return found | {f"<is a {name}>": None for name in foreign}


def _parameters(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):  # an attribute, or a built-in constructor
        return None
    return [
        [p.name, p.kind.name.lower(), None if p.default is p.empty else repr(p.default)]
        for p in parameters
        if not p.name.startswith("_")
    ]
