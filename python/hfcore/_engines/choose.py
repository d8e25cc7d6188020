"""From the `engine` argument of `solve` to an engine."""

from typing import Any, TypeAlias

from .._model.terms import Needs
from .._scf.choice import Choice
from .._support.errors import InputError
from .tensor.choice import TensorChoice
from .uniform.choice import UniformChoice
from .uniform.settings import Uniform
from .uniform.waves.choice import WaveChoice

EngineSettings: TypeAlias = Uniform | None


def choose(engine: EngineSettings, needs: Needs = Needs.NOTHING) -> Choice[Any, Any, Any]:
    soft = Needs.SOFT in needs
    if engine is None:
        if soft:
            raise InputError("the tensor engine has no GTH pseudopotentials: use --engine uniform")
        return TensorChoice()
    if isinstance(engine, Uniform):
        return WaveChoice(engine) if soft else UniformChoice(engine)
    raise InputError(f"the engine must be hfcore.Uniform(...), or None for the tensor one, not {engine!r}")
