"""The compiled module.

To the check of the layers, `from .. import _core` looks like an import of the whole package. So it is done
once, here, where an exception is made.
"""

from .. import _core

__all__ = ["_core"]
