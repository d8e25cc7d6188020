"""The files and the output of a scan or a reaction path."""

import argparse
import json
from collections.abc import Mapping, Sequence
from typing import Any

from .._formats import frames
from .._model.molecule import Molecule
from .._results.geometries import Geometry
from .._results.geometry_report import profile_report
from .console import inform, printable
from .files import named, picture, require_different
from .searches import Frames, Steps


def add_profile_options(parser: argparse.ArgumentParser, name: str) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="F", help=f"every point, as extended XYZ (default: FILE.{name}.xyz)")
    add("--plot", metavar="F", help=f"a picture of the energies (default: FILE.{name}.png, with matplotlib)")
    add("--trajectory", metavar="F", help=f"the steps of the latest search (default: FILE.{name}.steps.xyz)")


class Profile:
    """It checks the files of the command `name`, and writes each point as it is reached."""

    def __init__(self, options: argparse.Namespace, name: str, molecule: Molecule) -> None:
        output, steps = (
            frames.check_destination(named(options, given, f".{name}{suffix}"))
            for given, suffix in ((options.output, ".xyz"), (options.trajectory, ".steps.xyz"))
        )
        self._plot = picture(options, options.plot, f".{name}.png", "--plot")
        self._journal = named(options, options.journal, f".{name}.jsonl")
        require_different(
            [options.file, output, steps, self._plot, self._journal],
            "the input, --output, --trajectory, --plot and --journal must be different files",
        )
        self._options, self._title, self.table = options, f"{molecule.formula}, {options.method}", Steps()
        self._points, self._steps = Frames(output, molecule, options), Frames(steps, molecule, options)

    @property
    def keywords(self) -> dict[str, Any]:
        return {"journal": self._journal, "stepped": self._stepped}

    def reached(self, place: float, point: Geometry) -> None:
        self._points.add(place, point)
        self.table.show(f"point at {point.value:.4f}: {point.energy:.9f}")

    def advice(self) -> str:
        kept = f"; {len(self._points)} point(s) are in {self._points.path}" * bool(len(self._points))
        steps = f"; the last steps are in {self._steps.path}" * bool(len(self._steps))
        return f"{kept}{steps}; to go on, repeat the command with a higher limit"

    def show(
        self, summary: dict[str, Any], points: Sequence[Geometry], label: str, remarks: Mapping[int, str]
    ) -> None:
        inform("")
        drawn = f", and the plot in {self._plot}" if self._plot else ""
        ending = printable(f"The geometries are in {self._points.path}{drawn}")
        if self._options.json:
            print(json.dumps(summary))
        else:
            print(f"{profile_report(points, label, remarks)}\n\n{ending}")
        if self._plot:
            from .._pictures import plots

            plots.save(plots.profile_figure(points, label, self._title), self._plot)

    def _stepped(self, step: int, point: Geometry, force: float) -> None:
        self._steps.end_with(step, point)
        self.table.row(step, point, force)
