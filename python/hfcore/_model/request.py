"""The calculation that another program's input asks for. A run names what it does not do of it."""

from dataclasses import dataclass, field
from enum import Enum

# Entries of `Request.others` that several programs' inputs ask for.
SCAN = "a scan (see hfcore scan)"
TRIPLETS_TOO = "both singlet and triplet excitations (see --triplets)"
OCCUPATIONS = "its own choice of occupied orbitals"
FRACTIONS = "fractional occupations"
CONSTRAINED = "constrained DFT"
RELATIVITY = "relativity"
OWN_FUNCTIONAL = "its own changes to the functional"
OWN_DISPERSION = "its own dispersion correction"
EMBEDDING = "an embedding"
SPIN_FLIPS = "spin flips"


class Task(Enum):
    """Each value is its name in a warning."""

    MINIMUM = "an optimisation"
    SADDLE = "a search for a transition state (a saddle point)"
    PATH = "a reaction path"
    FREQUENCIES = "frequencies"
    FORCES = "forces"
    POLARISABILITY = "the polarisability"
    NMR = "NMR shieldings"


@dataclass
class Request:
    """Names are as the input spells them."""

    method: str = ""
    dispersion: str = ""  # a suffix such as d3bj
    unrestricted: bool = False
    restricted: bool = False  # even in an open shell
    solvent: str = ""  # a name or a permittivity
    solvent_model: str = ""  # one of hfcore's, if the input's is
    electric_field: tuple[float, ...] = ()  # in atomic units, with the input's sign
    excitations: int = 0
    triplets: bool = False
    tda: bool = False
    temperature: float | None = None  # kelvin
    pressure: float | None = None  # pascal
    tasks: set[Task] = field(default_factory=set)
    others: list[str] = field(default_factory=list)  # what no flag of hfcore asks for
    source: tuple[str, ...] = ()  # the words that give a command this molecule

    @property
    def _model(self) -> tuple[object, ...]:
        return self.method.lower(), self.dispersion, self.solvent, self.electric_field

    def in_an_excited_state(self) -> None:
        """Make the tasks those of an excited state, as some programs do if a job has excitations too."""
        if self.excitations and (own := self.tasks - {Task.POLARISABILITY, Task.NMR}):
            self.tasks -= own
            self.others += [f"{task.value} in an excited state" for task in Task if task in own]

    def followed_by(self, later: "Request", line: int) -> None:
        """Add a later job on the same molecule. One with another method or surroundings is only named."""
        if later.method and self.method and later._model != self._model:
            solvent = f" in the solvent {later.solvent}" * bool(later.solvent)
            self.others.append(f"a later job with {later.method}{solvent} (line {line})")
            return
        for name, value in vars(later).items():
            if name not in ("tasks", "others") and not getattr(self, name):
                setattr(self, name, value)
        self.tasks |= later.tasks
        self.others += later.others
