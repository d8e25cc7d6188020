"""hfcore as a calculator for ASE."""

from ._support.extras import require

require("ase", "hfcore.ase")

from ._workflows.calculator import HFCore  # noqa: E402

__all__ = ["HFCore"]
