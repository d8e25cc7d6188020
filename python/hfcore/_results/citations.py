"""What to cite for a run's functional, dispersion correction, solvent model and core potentials."""

from collections.abc import Iterator

from .._core import xc
from .._model.ecp import def2, family_of
from .result import Result

_DISPERSION = {
    "d3": ["S. Grimme, J. Antony, S. Ehrlich and H. Krieg, J. Chem. Phys. 132, 154104 (2010)"],
    "d4": ["E. Caldeweyher and others, J. Chem. Phys. 150, 154122 (2019)"],
}
_DISPERSION["d3bj"] = [
    *_DISPERSION["d3"],
    "S. Grimme, S. Ehrlich and L. Goerigk, J. Comput. Chem. 32, 1456 (2011)",
]
_SOLVENT = {
    "cpcm": "V. Barone and M. Cossi, J. Phys. Chem. A 102, 1995 (1998)",
    "iefpcm": "E. Cances, B. Mennucci and J. Tomasi, J. Chem. Phys. 107, 3032 (1997)",
    "smd": "A. V. Marenich, C. J. Cramer and D. G. Truhlar, J. Phys. Chem. B 113, 6378 (2009)",
}
_GTH = [
    "S. Goedecker, M. Teter and J. Hutter, Phys. Rev. B 54, 1703 (1996)",
    "C. Hartwigsen, S. Goedecker and J. Hutter, Phys. Rev. B 58, 3641 (1998)",
]
_TABLES = {"gth-pade": _GTH, "gth-pbe": [*_GTH, "M. Krack, Theor. Chem. Acc. 114, 145 (2005)"]}


def citations(result: Result) -> list[str]:
    return list(dict.fromkeys(_citations(result)))


def _citations(result: Result) -> Iterator[str]:
    for functional in result.functionals:
        yield from xc.references(functional.id)
    if result.functionals:
        yield xc.reference()
    if result.dispersion:
        yield from _DISPERSION[result.dispersion.model]
    if solvent := result._settings.continuum:
        yield _SOLVENT[solvent.model]
    yield from _TABLES.get(family_of(result._ecp_table), ())
    if result.ecp == "def2":
        for number in sorted(set(result.molecule.numbers.tolist())):
            yield from def2.references(number)
