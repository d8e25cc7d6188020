"""What a stage will need in memory, known before any large array exists."""

from ..._model.problem import Problem
from .schedule import Stage
from .system import System

DEPTH = 5


def require(system: System, problem: Problem, stage: Stage) -> int:
    return DEPTH
