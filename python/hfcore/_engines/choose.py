"""From the `engine` argument of `solve` to an engine."""

from typing import Any, TypeAlias

from .._scf.choice import Choice
from .._support.errors import InputError
from .tensor.choice import TensorChoice
from .uniform.choice import UniformChoice
from .uniform.settings import Uniform

EngineSettings: TypeAlias = Uniform | None


def choose(engine: EngineSettings) -> Choice[Any, Any, Any]:
    if engine is None:
        return TensorChoice()
    if isinstance(engine, Uniform):
        return UniformChoice(engine)
    raise InputError(f"the engine must be hfcore.Uniform(...), or None for the tensor one, not {engine!r}")
