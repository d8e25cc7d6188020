"""Write the tables of core potentials from basis-set-exchange and PySCF, which are too large to depend on."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import basis_set_exchange
from pyscf.data.elements import ELEMENTS
from pyscf.gto.basis import parse_cp2k_pp
from pyscf.pbc.gto import pseudo

TABLES = Path(__file__).parents[1] / "python" / "hfcore" / "_model" / "ecp"
SODIUM, LAST = 11, 86


def citation(paper: dict) -> str:
    authors = ", ".join(name.split(",")[0] for name in paper["authors"])
    return (
        f"{authors}, {paper['journal']} {paper['volume']}, {paper['pages'].split('-')[0]} ({paper['year']})"
    )


def def2() -> dict:
    papers = basis_set_exchange.get_reference_data()
    basis, table = basis_set_exchange.get_basis("def2-ECP", version=1), {}
    for number, element in basis["elements"].items():
        parts = sorted(element["ecp_potentials"], key=lambda part: part["angular_momentum"])
        assert all(set(part["r_exponents"]) == {2} for part in parts), "a term is no plain Gaussian"
        *semilocal, local = (
            [
                [float(a), float(c)]
                for a, c in zip(part["gaussian_exponents"], *part["coefficients"], strict=True)
            ]
            for part in parts
        )
        keys = (key for reference in element["references"] for key in reference["reference_keys"])
        sources = [citation(papers[key]) for key in keys if papers[key]["_entry_type"] == "article"]
        table[number] = {
            "electrons": element["ecp_electrons"],
            "local": local,
            "semilocal": semilocal,
            "sources": sources,
        }
    return table


def gth(name: str, numbers: Iterable[int], file: str) -> dict:
    """Where an element has several, CP2K's default, which has the bare name among its aliases."""
    text, table = Path(pseudo.__file__).with_name(file).read_text(encoding="utf-8"), {}
    for number in numbers:
        block = re.search(rf"^{ELEMENTS[number]} .*\b{name}(?!\S)[^#]*", text, re.M | re.I)[0]
        shells, radius, _, local, _, *channels = parse_cp2k_pp.parse(block)
        projectors = [[own, coupling] for own, _, coupling in channels]
        table[number] = {"valence": sum(shells), "radius": radius, "local": local, "projectors": projectors}
    return table


def write(name: str, table: dict) -> None:
    lines = (f'"{number}": {json.dumps(entry)}' for number, entry in table.items())
    (TABLES / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    write("def2", def2())
    for name in ("gth-pade", "gth-pbe"):
        write(name, gth(name, range(1, LAST + 1), "GTH_POTENTIALS"))
        write(f"{name}-2016", gth(name, [SODIUM], f"{name}.dat"))
