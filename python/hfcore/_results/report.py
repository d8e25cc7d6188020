"""A run as text for people."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .._model.dispersion import MODELS
from .._model.ecp import GTH
from .._model.elements import ELECTRONVOLTS
from .._model.molecule import Molecule
from .._model.solvent import models
from .charge_report import charge_rows
from .citations import citations
from .grid_report import grid_rows
from .level_report import level_rows
from .result import Iteration, Result
from .spectra_report import excitation_rows, polarisability_rows, shielding_rows, tensor_rows

DEBYE = 2.541746473  # per atomic unit of dipole moment (CODATA 2018)
STATES = {True: "stable", False: "unstable", None: "of undecided stability"}


def heading(molecule: Molecule, method: str, precision: float, uniform: bool = False) -> str:
    scope = " on a uniform grid, whose own error is not in the column below" if uniform else ""
    return (
        f"{molecule.formula}, charge {molecule.charge}, multiplicity {molecule.multiplicity}: "
        f"{method} to {precision:g} hartree{scope}\n\n"
        f"{'iteration':>9} {'trial energy':>18} {'error':>9} {'ranks':>12} {'seconds':>8}"
    )


def progress_line(step: Iteration) -> str:
    return (
        f"{step.number:9d} {step.energy:18.9f} {step.error_estimate:9.1e} "
        f"{_ranks(step.ranks):>12} {step.seconds:8.1f}"
    )


def report(result: Result, shifts: Sequence[float | None] = ()) -> str:
    """The summary of a run. `shifts` are its NMR chemical shifts against a reference."""
    kind = "restricted" if result.restricted else "unrestricted"
    molecule = result.molecule
    rows = [
        ("Method", f"{kind} {result.method}, charge {molecule.charge}, multiplicity {molecule.multiplicity}"),
        *_method_rows(result),
        *_input_rows(molecule, result.origins),
        ("Energy", f"{result.energy:.9f} hartree" + ", NOT CONVERGED" * (not result.converged)),
        *([] if result.discretisation else [("Error estimate", f"{result.error_estimate:.1e} hartree")]),
        *((f"  {name.replace('_', ' ')}", f"{value:16.9f}") for name, value in result.energy_parts.items()),
        *(grid_rows(result.discretisation) if result.discretisation else []),
    ]
    summary = result.to_dict()
    rows += level_rows(summary["orbital_energies"], summary.get("virtual_energies"), result._paired)
    if "gap" in summary:
        gap = result.gap and f"{result.gap:.5f} hartree, {result.gap * ELECTRONVOLTS:.3f} eV"
        rows.append(("Gap", gap or "none: no virtual orbital is bound"))
    if not result._paired:
        rows.append(("<S^2>", f"{result.s_squared:.5f}"))
    rows.append(("State", STATES[result.stable] if result._stability else "not examined for stability"))
    rows += note_rows(result.notices)
    if "field" in summary:
        rows.append(("Field", f"{_numbers(summary['field'])} a.u."))
    if "forces" in summary:
        rows.append(("Forces", "hartree/bohr"))
        for symbol, force in zip(molecule.symbols, summary["forces"], strict=True):
            rows.append((f"  {symbol}", " ".join(f"{round(f, 7) + 0:11.7f}" for f in force)))
        if result.force_error is not None:
            rows.append(("  error estimate", f"{result.force_error:.1e}, for the worst component"))
        rows.append(("  net force, removed", f"{np.linalg.norm(summary['net_force']):.1e}"))
        if result.torque is not None:
            rows.append(("  net torque, left", f"{np.linalg.norm(result.torque):.1e}"))
    if result.dipole is not None:
        debye = np.linalg.norm(result.dipole) * DEBYE
        rows.append(("Dipole", f"{_numbers(result.dipole.tolist())} a.u. ({debye:.4f} debye)"))
        if molecule.charge:
            rows.append(("  origin", "0 0 0 of the input's coordinates; an ion's dipole depends on it"))
    if result._populations:
        rows += charge_rows(molecule.symbols, result._populations, not result._paired)
    if result.polarisability is not None:
        mean, error = np.trace(result.polarisability) / 3, result.polarisability_error
        rows.append(("Polarisability", f"mean {mean:.5f} a.u., error estimate {error:.1e}"))
        rows += tensor_rows(result.polarisability)
    rows += excitation_rows(result.excitations or ())
    rows += polarisability_rows(result.dynamic_polarisabilities or ())
    if result.shieldings:
        rows += shielding_rows(molecule.symbols, result.shieldings, shifts)
        text = f"{result.magnetisability:.5f} a.u., error estimate {result.magnetisability_error:.1e}"
        rows.append(("Magnetisability", text))
    rows += [
        *([("Largest ranks", _ranks(result.ranks))] if result.ranks else []),
        ("Time", f"{result.seconds:.1f} s, {result.iterations} iterations"),
        ("Peak memory", f"{result.peak_memory / 1e6:.0f} MB"),
    ]
    for n, citation in enumerate(citations(result)):
        rows += _paragraph("" if n else "Cite", citation, "  ")
    return table(rows)


def table(rows: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{label:<24}{text}" for label, text in rows)


def note_rows(notices: Iterable[str]) -> list[tuple[str, str]]:
    return [row for notice in notices for row in _paragraph("  note", notice)]


def _input_rows(molecule: Molecule, origins: dict[str, str]) -> Iterator[tuple[str, str]]:
    """How a file was understood."""
    if origins:
        yield "Unit of the input", origins["unit"]
        yield "Charge", f"{molecule.charge}, {origins['charge']}"
        yield "Multiplicity", f"{molecule.multiplicity}, {origins['multiplicity']}"
    if molecule._fixed is not None:
        atoms = " ".join(str(n + 1) for n in np.flatnonzero(molecule._fixed.any(axis=1)))
        yield "Fixed atoms", textwrap.shorten(f"in an optimisation: {atoms}", 72)
    if molecule._held:
        held = ", ".join(map(str, molecule._held))
        yield "Fixed coordinates", textwrap.shorten(f"in an optimisation: {held}", 72)


def _method_rows(result: Result) -> Iterator[tuple[str, str]]:
    yield from (("  libxc", f"{f.weight:g} x {f.name} (id {f.id})") for f in result.functionals)
    if ranges := result.range_separation:
        shares = f"{result.exact_exchange:g} at short range, {ranges.long_range:g} at long range"
        yield "  exact exchange", f"{shares}, omega {ranges.omega:g}/bohr"
    elif result.functionals:
        yield "  exact exchange", f"{result.exact_exchange:g}"
    if result.vv10:
        yield "  VV10", f"b {result.vv10.b:g}, C {result.vv10.c:g}"
    if result.dispersion:
        yield f"  {MODELS[result.dispersion.model]}", f"with the parameters of {result.dispersion.parameters}"
    if solvent := result._settings.continuum:
        parts = (solvent.name, models.MODELS[solvent.model], f"permittivity {solvent.permittivity:g}")
        yield "  solvent", ", ".join(filter(None, parts))
    if charges := result._settings.point_charges:
        total = round(sum(row[3] for row in charges), 6) + 0
        yield "  point charges", f"{len(charges)}, of {total:g} e in all"
    atoms = list(zip(result.molecule.symbols, result.core_electrons, strict=True))
    for symbol, electrons in dict.fromkeys(atom for atom in atoms if result.ecp in GTH or atom[1]):
        text = f"on {result.molecule.symbols.count(symbol)} {symbol}, in place of {electrons} electrons each"
        yield f"  {result._ecp_table} potential", text


def _ranks(ranks: tuple[int, int, int] | None) -> str:
    return "x".join(map(str, ranks)) if ranks else "-"


def _numbers(values: list[float]) -> str:
    return " ".join(f"{round(value, 5) + 0:.5f}" for value in values)  # adding zero turns -0 into 0


def _paragraph(label: str, text: str, indent: str = "") -> list[tuple[str, str]]:
    lines = textwrap.wrap(text, 72, break_on_hyphens=False, subsequent_indent=indent)
    return [("" if n else label, line) for n, line in enumerate(lines)]
