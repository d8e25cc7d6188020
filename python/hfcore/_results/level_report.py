"""Orbital energies as text for people."""

from collections.abc import Iterator, Mapping, Sequence

from .._model.elements import ELECTRONVOLTS

Levels = Mapping[str, Sequence[float]]  # by spin


def level_rows(occupied: Levels, virtual: Levels | None, paired: bool) -> Iterator[tuple[str, str]]:
    """Each spin's levels are numbered from 1. The HOMO and the LUMO are those of both spins together."""
    virtual = virtual or {spin: [] for spin in occupied}
    highest = max(occupied, key=lambda spin: list(occupied[spin][-1:]))
    lowest = min((spin for spin in virtual if virtual[spin]), key=lambda spin: virtual[spin][0], default=None)
    for spin in ("alpha",) if paired else ("alpha", "beta"):
        count, energies = len(occupied[spin]), [*occupied[spin], *virtual[spin]]
        title = "Orbital energies" if paired else f"{spin.capitalize()} orbital energies"
        yield title, f"{'hartree':>12} {'eV':>12}" if energies else "none"
        for n, energy in enumerate(energies, 1):
            marks = {(highest, count): "  HOMO", (lowest, count + 1): "  LUMO"}
            mark = marks.get((spin, n), "  virtual" * (n > count))
            yield f"  {n}", f"{energy:12.5f} {energy * ELECTRONVOLTS:12.3f}{mark}"
