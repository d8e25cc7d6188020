from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

META_GGA_VARIABLES: int  # ρ, ∇ρ and τ

def version() -> str: ...
def reference() -> str: ...
def references(id: int, /) -> list[str]: ...
def names() -> list[str]: ...
def describe(name: str, /) -> Description: ...

class Description:
    id: int
    name: str
    obstacle: str
    exchange: bool
    correlation: bool
    hybrid: bool
    near: float
    far: float
    omega: float
    b: float
    c: float

class Functional:
    def __init__(self, ids: Sequence[int], weights: Sequence[float], /) -> None: ...
    def integrate(self, variables: NDArray[np.float64], weight: float, /) -> float: ...
    @property
    def parts(self) -> int: ...

class Nonlocal:
    def __init__(
        self,
        b: float,
        c: float,
        squares: NDArray[np.float64],
        offsets: NDArray[np.float64],
        mixing: NDArray[np.float64],
        table: NDArray[np.float64],
        first: float,
        step: float,
        /,
    ) -> None: ...
    def __len__(self) -> int: ...
