"""Which variant of the engine takes a problem's steps."""

from ..._model.problem import Problem
from .engine import TensorEngine
from .level import Level
from .open_shell import OpenShellEngine
from .schedule import Schedule
from .system import System


def engine_for(
    system: System, problem: Problem, schedule: Schedule, level: Level | None = None
) -> TensorEngine:
    return (OpenShellEngine if problem.spins.shared else TensorEngine)(system, problem, schedule, level)
