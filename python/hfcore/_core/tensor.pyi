from collections.abc import Sequence
from typing import TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from . import xc

_Doubles: TypeAlias = NDArray[np.float64]
_Output: TypeAlias = NDArray[np.float64]  # written in place, so it must be a C-contiguous matrix
_Vector: TypeAlias = Sequence[float] | _Doubles
_Points: TypeAlias = Sequence[_Vector] | _Doubles
_Domain: TypeAlias = tuple[int, int]  # the first function, and how many

DEGREE: int
MADELUNG: float

# Spaces, and their exact operators. A function is a row of coefficients.

class Basis:
    def __init__(self, breaks: _Vector, coefficients: _Doubles, /) -> None: ...
    def __len__(self) -> int: ...
    @property
    def breaks(self) -> _Doubles: ...
    @property
    def coefficients(self) -> _Doubles: ...
    def values(self, points: _Vector, /) -> _Doubles: ...
    def overlap(self, other: Basis, /) -> _Doubles: ...

class Dvr(Basis):
    @property
    def points(self) -> _Doubles: ...
    @property
    def root_weights(self) -> _Doubles: ...

def b_splines(breaks: _Vector, /) -> Basis: ...
def nodes(breaks: _Vector, /) -> Dvr: ...

class EvenTemperedSet:
    def __init__(self, centre: _Vector, exponents: _Vector, degrees: Sequence[int], /) -> None: ...
    @property
    def functions(self) -> list[list[int]]: ...
    def values(self, axis: int, points: _Vector, /) -> _Doubles: ...

class Space:
    def __init__(
        self, axes: Sequence[Basis], gaussian_sets: Sequence[EvenTemperedSet], negligible: float, /
    ) -> None: ...
    def __len__(self) -> int: ...
    def evaluate(self, functions: _Doubles, points: _Doubles, /) -> _Doubles: ...
    def add_point_sources(self, points: _Doubles, strengths: _Doubles, dual: _Output, /) -> None: ...

class OneElectronMatrix:
    def __init__(
        self, left: Space, right: Space, overlap: float = 0.0, kinetic: float = 0.0, slope: _Vector = ...
    ) -> None: ...
    def apply(self, functions: _Doubles, out: _Output, /) -> None: ...

# ∂/∂x along one axis, times the coordinate along another if that is given.
def derivative(space: Space, along: int, times: int = -1) -> OneElectronMatrix: ...

class Resolvent:
    def __init__(self, space: Space, dependent: float, /) -> None: ...
    def apply(self, dual: _Output, shifts: _Vector, /) -> _Doubles: ...

class Well:
    def __init__(self, rates: _Vector, depths: _Vector, basis: EvenTemperedSet, /) -> None: ...

class Wells:
    def __init__(self, space: Space, wells: Sequence[Well], /) -> None: ...
    def apply(self, functions: _Doubles, image: _Output, /) -> float: ...

# The quadrature. A field has a value for each point of each box.

class SmoothedCharge:
    def __init__(self, centre: _Vector, charges: _Vector, omegas: _Vector, lifts: _Vector, /) -> None: ...

class Planes:
    def __init__(self, centre: _Vector, per_fold: float, inner_radius: float, reach: float, /) -> None: ...

def crowding_of(planes: Sequence[Planes], axis: int, x: _Vector, /) -> list[float]: ...

class Boxes:
    def __init__(
        self,
        centres: _Points,
        inner_radii: _Vector,
        per_fold: _Vector,
        spacing: float,
        growth: float,
        planes: Sequence[Planes],
        lower: _Points,
        upper: _Points,
        like: Boxes | None,
        /,
    ) -> None: ...
    def __len__(self) -> int: ...
    @property
    def lines(self) -> list[list[list[float]]]: ...
    @overload
    def integral(self, a: _Doubles, b: _Doubles, /) -> float: ...
    @overload
    def integral(self, a: _Doubles, /) -> float: ...
    def weighted(self, field: _Doubles, /) -> _Doubles: ...
    def smoothed_attraction(self, charges: Sequence[SmoothedCharge], /) -> _Doubles: ...
    def plateau(self, centres: _Points, radii: _Vector, /) -> _Doubles: ...
    def plateau_gradient(self, centres: _Points, radii: _Vector, density: _Doubles, /) -> _Doubles: ...
    def add_functional(
        self, functional: xc.Functional, densities: Sequence[_Doubles], potentials: _Output, /
    ) -> float: ...
    def hartree_gradient(self, centres: _Points, density: _Doubles, potential: _Doubles, /) -> _Doubles: ...
    def functional_gradient(
        self,
        centres: _Points,
        functional: xc.Functional,
        densities: Sequence[_Doubles],
        potentials: _Output,
        /,
    ) -> _Doubles: ...
    def local_gradient(self, centres: _Points, density: _Doubles, potential: _Doubles, /) -> _Doubles: ...
    def attraction_gradient(
        self, centres: _Points, charges: _Vector, density: _Doubles, /
    ) -> tuple[_Doubles, _Doubles]: ...

class XcKernel:
    def __init__(
        self,
        boxes: Boxes,
        functional: xc.Functional,
        densities: Sequence[_Doubles],
        vacuum: float,
        triplet: bool,
        /,
    ) -> None: ...
    def apply(self, changes: Sequence[_Doubles], potentials: _Output, /) -> None: ...

class DoubleIntegral:
    def __init__(self, boxes: Boxes, breaks: Sequence[_Vector], kernel: xc.Nonlocal, /) -> None: ...
    def fields(self, density: _Doubles, /) -> _Doubles: ...
    def potential(self, density: _Doubles, fields: _Doubles, /) -> tuple[float, _Doubles]: ...
    def response(self, density: _Doubles, fields: _Doubles, change: _Doubles, /) -> _Doubles: ...

class Compression: ...

class Sampling:
    def __init__(self, space: Space, boxes: Boxes, /) -> None: ...
    def compress(self, functions: _Doubles, tolerances: _Vector, /) -> Compression: ...
    def density(self, functions: _Doubles, compression: Compression, weight: float, /) -> _Doubles: ...
    def add_potential(
        self, functions: _Doubles, compression: Compression, potential: _Doubles, image: _Output, /
    ) -> None: ...
    def xc_variables(self, functions: _Doubles, compression: Compression, weight: float, /) -> _Doubles: ...
    def add_meta_gga_potential(
        self,
        functions: _Doubles,
        compression: Compression,
        potential: _Doubles,
        derivatives: _Doubles,
        image: _Output,
        /,
    ) -> None: ...
    def values(self, function: _Doubles, /) -> _Doubles: ...
    def add_dual(self, field: _Doubles, dual: _Output, /) -> None: ...
    def induced_fields(
        self, orbitals: _Doubles, changes: _Doubles, origins: _Points, nuclei: _Points, /
    ) -> _Doubles: ...
    def current(self, orbitals: _Doubles, change: _Doubles, origins: _Points, axis: int, /) -> _Doubles: ...
    def add_transposed_current(self, orbitals: _Doubles, field: _Doubles, image: _Output, /) -> None: ...
    def result_gradient(
        self,
        centres: _Points,
        functions: _Doubles,
        compression: Compression,
        other: Sampling,
        results: _Doubles,
        /,
    ) -> _Doubles: ...
    def kinetic_gradient(
        self, centres: _Points, functions: _Doubles, compression: Compression, by_tau: _Doubles | None, /
    ) -> _Doubles: ...

class RadialTables:
    def __init__(self, centres: _Points, values: _Doubles, reach: float, /) -> None: ...
    def superpose(self, boxes: Boxes, /) -> _Doubles: ...
    def gather(self, boxes: Boxes, field: _Doubles, /) -> _Doubles: ...
    def overlaps(
        self, sampling: Sampling, functions: _Doubles, compression: Compression, field: _Doubles, /
    ) -> _Doubles: ...

# Exact exchange.

class PairSet:
    def __init__(
        self,
        a: _Domain,
        b: _Domain,
        grid: Sequence[_Vector],
        cube: Sequence[_Vector],
        weakest: float,
        single: bool,
        /,
    ) -> None: ...

def add_exchange(
    space: Space,
    orbitals: _Doubles,
    sets: Sequence[PairSet],
    interaction: tuple[float, float, float],
    image: _Output,
    centres: _Points,
    /,
) -> tuple[float, _Doubles]: ...
def add_exchange_with(
    space: Space,
    orbitals: _Doubles,
    functions: _Doubles,
    sets: Sequence[PairSet],
    interaction: tuple[float, float, float],
    image: _Output,
    /,
) -> None: ...
def add_exchange_changes(
    space: Space,
    orbitals: _Doubles,
    changes: _Doubles,
    sets: Sequence[PairSet],
    interaction: tuple[float, float, float],
    image: _Output,
    backward: int,
    /,
) -> None: ...
def add_exchange_phases(
    space: Space,
    orbitals: _Doubles,
    slopes: _Points,
    sets: Sequence[PairSet],
    interaction: tuple[float, float, float],
    image: _Output,
    /,
) -> float: ...
def blended_spacing(
    points: _Doubles,
    centres: _Vector,
    distances: _Doubles,
    spacings: _Doubles,
    blend: float,
    /,
) -> tuple[_Doubles, _Doubles]: ...

# The canonical (CP) form of a Tucker core.

def canonical(core: _Doubles, tolerance: float, /) -> tuple[_Doubles, _Doubles, _Doubles]: ...
