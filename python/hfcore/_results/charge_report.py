"""Atomic charges, spin populations and bond orders as rows of a report."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._engines.tensor.analysis.populations import Populations

WEAKEST_BOND = 0.3  # fuzzy atoms share about 0.1 with their second neighbours


def charge_rows(symbols: Sequence[str], found: Populations, open_shell: bool) -> Iterator[tuple[str, str]]:
    names = [f"{symbol}{n}" for n, symbol in enumerate(symbols, 1)]
    columns = dict(zip(("Hirshfeld", "MBIS", "ESP"), found.charges.values(), strict=True))
    columns |= {"spin": found.spins} if open_shell else {}
    yield "Charges", "".join(f"{title:>10}" for title in columns)
    for name, *values in zip(names, *columns.values(), strict=True):
        yield f"  {name}", "".join(f"{round(value, 4) + 0:10.4f}" for value in values)
    for n, (a, b) in enumerate(np.argwhere(np.triu(found.bond_orders) > WEAKEST_BOND)):
        yield "" if n else "Bond orders", f"{f'{names[a]}-{names[b]}':<12}{found.bond_orders[a, b]:8.3f}"
