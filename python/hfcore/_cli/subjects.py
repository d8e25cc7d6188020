"""The names by which `cube` and `plot` choose a function of a result, and the files that they write."""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path

from .._results.result import Result
from .._scf.function import PointFunction
from .._support.errors import InputError
from .._support.paths import as_path

NAMES = (
    "density, spin-density, potential, homo, homo-N, lumo, lumo+N, orbital-N, alpha-N, beta-N, localised-N, "
    "hole-N or particle-N"
)
_ORBITAL = re.compile(r"homo|(homo|orbital|alpha|beta|locali[sz]ed)-(\d{1,9})")
_TRANSITION = re.compile(r"(hole|particle)-(\d{1,9})")
_VIRTUAL = re.compile(r"lumo(?:\+(\d{1,9}))?")


@dataclass(frozen=True)
class Subject:
    function: PointFunction
    title: str
    is_density: bool = False


def add_subject_arguments(parser: argparse.ArgumentParser, names: str, suffix: str) -> None:
    parser.add_argument("checkpoint", help="a file from 'hfcore run --save'")
    parser.add_argument(
        "subjects",
        nargs="*",
        type=str.lower,
        default=["density"],
        metavar="WHAT",
        help=f"{names} (default: density)",
    )
    parser.add_argument(
        "-o", "--output", metavar="F", help=f"default: CHECKPOINT.WHAT{suffix}, for each WHAT"
    )


def output_paths(options: argparse.Namespace, suffix: str) -> list[Path]:
    if options.output is None:
        checkpoint = Path(options.checkpoint)
        return [checkpoint.parent / f"{checkpoint.stem}.{name}{suffix}" for name in options.subjects]
    if len(options.subjects) > 1:
        raise InputError(f"--output names one file, but {len(options.subjects)} are asked for")
    return [as_path(options.output)]


def subject(result: Result, name: str) -> Subject:
    run = f"{result.molecule.formula}, {result.method}{'' if result.converged else ' (not converged)'}"
    if name == "density":
        return Subject(result.density, f"{run}: density", is_density=True)
    if name == "spin-density":
        if result._paired:
            raise InputError("the run is restricted, so its spin density is zero")
        return Subject(result.spin_density, f"{run}: spin density", is_density=True)
    if name in ("potential", "esp"):
        return Subject(result.potential, f"{run}: electrostatic potential")
    if virtual := _VIRTUAL.fullmatch(name):
        if (index := int(virtual[1] or 0)) >= (count := len(result.virtual_energies)):
            advice = (
                f"run with --virtuals {index + 1}"
                if index >= result._settings.virtuals
                else "no more are bound"
            )
            raise InputError(f"there is no {name}: the checkpoint has {count} virtual orbital(s); {advice}")
        return Subject(
            result.virtual_orbitals[index], f"{run}: {name} ({result.virtual_energies[index]:.4f} hartree)"
        )
    if transition := _TRANSITION.fullmatch(name):
        if not 1 <= (state := int(transition[2])) <= len(states := result.excitations or ()):
            raise InputError(f"there is no {name}: the checkpoint has {len(states)} excitation(s), from 1")
        function = result.transition_orbitals(state - 1)[0][transition[1] == "particle"]
        return Subject(function, f"{run}: {name} (weight {states[state - 1].weights[0]:.2f})")
    match = _ORBITAL.fullmatch(name)
    if not match:
        raise InputError(f"{name!r} is none of {NAMES}")
    kind, number = match[1] or "homo", int(match[2] or 0)
    choices = [
        n for n, spin in enumerate(result.spins) if kind not in ("alpha", "beta") or spin in (kind, "both")
    ]
    place = len(choices) - number if kind == "homo" else number
    if not 1 <= place <= len(choices):
        raise InputError(f"there is no {name}: the run has {len(choices)} such occupied orbital(s), from 1")
    index = choices[place - 1]
    if kind.startswith("locali"):
        return Subject(result.localised_orbitals[index], f"{run}: localised orbital {place}")
    spin = "" if result._paired else f"{result.spins[index]}, "
    return Subject(
        result.orbitals[index], f"{run}: {name} ({spin}{result.orbital_energies[index]:.4f} hartree)"
    )
