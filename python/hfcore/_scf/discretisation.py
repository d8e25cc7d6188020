"""What a result says about the grid that it was computed on."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Discretisation:
    """The grid of a uniform or plane-wave run, and the parts of its error estimate, in atomic units."""

    degree: int | None
    """The degree of the splines; None for plane waves."""
    periodic: bool
    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    products: str
    scf_error: float
    """The error against the exact solution on this grid. With a given spacing, `precision` bounds only it."""
    spacing_error: float | None = None
    """The estimate from a second grid or shorter waves; None if there is none, and `warning` says why."""
    box_error: float | None = None
    """The estimate from the orbitals' tails at the walls; None for a periodic cell."""
    second_spacing: float | None = None
    second_energy: float | None = None
    warning: str | None = None
    cutoff: float | None = None
    """The plane waves' largest kinetic energy. `shape` is then that of the grid for their potentials."""

    @property
    def error(self) -> float:
        """The sum of the parts; infinite if the spacing's is unknown."""
        if self.spacing_error is None:
            return float("inf")
        return self.scf_error + self.spacing_error + (self.box_error or 0)
