"""What is known about whether a state is the lowest, and how that is told to the user."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from .._model.problem import Problem

SOFT = 0.01  # the smallest curvature that a coarse discretisation resolves
CLOSE_RIVAL = 5e-3  # hartree, or 3 kcal/mol: the method's own error can reverse such an order
DRIFT = 0.3  # the most by which a curvature changes, for each bohr that a bond does
UNMOVED = 1e-9  # bohr: a smaller move is rounding
SMALL_MOLECULE = 40  # protons: up to so many, a search can afford to be thorough


@dataclass(frozen=True)
class Stability:
    """Curvatures are eigenvalues of the preconditioned orbital Hessian, or lower estimates of them."""

    stable: bool | None = None  # within its spin restriction; None if that could not be decided
    curvature: float = 0.0  # of the softest mode
    spin_curvature: float | None = None  # of the softest triplet mode of a restricted closed shell
    searched: bool = False  # whether other solutions were sought, or ruled out by a wide gap
    rival: float | None = None  # hartree above it: the next minimum that was found
    doubt: float = 0.0  # hartree that soft modes may still hold, beyond the iteration's own estimate
    radicals: bool = False  # whether a restricted state's fragments would gain from an electron's transfer
    untried: int = 0  # starts towards other solutions that the search's budget left

    def after(self, stretch: float) -> "Stability | None":
        """What still holds once distances have changed by up to `stretch` bohr, if it decides the matter."""
        drift, spin = DRIFT * stretch, self.spin_curvature
        if not self.stable or self.curvature - drift < SOFT:
            return None
        if spin is not None and spin > 0 and (spin := spin - drift) < 0:
            return None
        return replace(self, curvature=self.curvature - drift, spin_curvature=spin)


def notices(stability: Stability, problem: Problem) -> Iterator[str]:
    if stability.stable is None:
        yield "the stability analysis could not decide whether this state is a minimum: a lower one may exist"
    elif not stability.stable:
        advice = (
            "--stability follow goes there"
            if problem.settings.stability == "check"
            else "hfcore could not reach it"
        )
        yield f"this state is unstable: a lower one exists, and {advice}"
    spin = stability.spin_curvature
    if spin is not None and spin < 0:
        yield "this restricted state is unstable towards an unrestricted one: try --unrestricted"
    elif stability.radicals:
        yield "an electron's transfer between the separate fragments may lower the energy: try --unrestricted"
    if stability.untried:
        yield (
            f"the search for a lower state reached its budget, and left {stability.untried} of the least "
            "promising occupations untried: a tighter precision has a larger budget"
        )
    if stability.rival is not None and stability.rival < CLOSE_RIVAL:
        yield f"a rival state lies close: about {stability.rival:.1e} hartree above this one"
