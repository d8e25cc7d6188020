"""Show what each tighter tolerance of a squeezed bond is needed for, on bonds that no validation uses."""

import argparse
import warnings
from functools import cache
from unittest.mock import patch

import hfcore
from hfcore._engines.tensor.accuracy import squeezed

CASES = ["N N 0.83", "N F 1.4", "H F 0.69", "H F 1.38", "H H 0.56", "C O 1.07", "Li H 1.2", "He He 0.2"]
PRECISIONS, REFERENCE = (1e-3, 3e-4, 1e-4), 1e-6


def diatomic(case: str) -> hfcore.Molecule:
    """The molecule of a case, which is two symbols and a length in bohr."""
    *symbols, length = case.split()
    return hfcore.Molecule(symbols, [[0, 0, 0], [0, 0, float(length)]], "bohr")


@cache
def reference(case: str) -> hfcore.Result:
    return hfcore.solve(diatomic(case), precision=REFERENCE)


def worst(case: str) -> float:
    results = (hfcore.solve(diatomic(case), precision=precision) for precision in PRECISIONS)
    return max(abs(result.energy - reference(case).energy) / result.error_estimate for result in results)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", UserWarning)
    print(f"{'largest error / estimate':<26}" + "".join(f"{case:>11}" for case in CASES))
    for name in (None, *squeezed.MOST):
        with patch.dict(squeezed.MOST, {name: 1} if name else {}):
            ratios = "".join(f"{worst(case):11.2f}" for case in CASES)
        print(f"{f'without {name}' if name else 'as in use':<26}{ratios}", flush=True)


if __name__ == "__main__":
    main()
